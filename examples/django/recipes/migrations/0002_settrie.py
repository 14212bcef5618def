"""Add the indexes without blocking writes."""

from django.contrib.postgres.operations import AddIndexConcurrently, CreateExtension
from django.db import migrations

from recipes.indexes import SetInvIndex, SetTrieIndex


class Migration(migrations.Migration):
    atomic = False
    dependencies = [("recipes", "0001_initial")]
    operations = [
        CreateExtension("setidx"),
        AddIndexConcurrently(
            "recipe", SetTrieIndex(fields=["ingredients"], name="recipe_ingredients")
        ),
        AddIndexConcurrently(
            "recipe", SetInvIndex(fields=["tags", "published"], name="recipe_feed")
        ),
    ]
