from django.contrib.postgres.fields import ArrayField
from django.db import models

from recipes.indexes import SetTrieIndex


class Recipe(models.Model):
    name = models.TextField()
    ingredients = ArrayField(models.CharField(max_length=40))

    class Meta:
        indexes = [SetTrieIndex(fields=["ingredients"], name="recipe_ingredients")]
