"""The application as it was before setidx."""

from django.contrib.postgres.fields import ArrayField
from django.db import migrations, models
from django.utils import timezone


class Migration(migrations.Migration):
    initial = True
    operations = [
        migrations.CreateModel(
            "Recipe",
            [
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False,
                                           verbose_name="ID")),
                ("name", models.TextField()),
                ("ingredients", ArrayField(models.CharField(max_length=40))),
                ("tags", ArrayField(models.CharField(max_length=40), default=list)),
                ("published", models.DateTimeField(default=timezone.now)),
            ],
        )
    ]
