from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from recipes.indexes import SetInvIndex, SetTrieIndex


class Recipe(models.Model):
    name = models.TextField()
    ingredients = ArrayField(models.CharField(max_length=40))
    tags = ArrayField(models.CharField(max_length=40), default=list)
    published = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [
            SetTrieIndex(fields=["ingredients"], name="recipe_ingredients"),
            SetInvIndex(fields=["tags", "published"], name="recipe_feed"),
        ]
