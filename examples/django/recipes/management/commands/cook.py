from django.core.management.base import BaseCommand
from django.db import connection

from recipes.models import Recipe


class Command(BaseCommand):
    help = "Store some recipes, and find those that need nothing but what is in the pantry."

    def handle(self, *args: str, **options: object) -> None:
        Recipe.objects.bulk_create(
            Recipe(name=f"stew {n}", ingredients=["salt", f"root {n % 101}", f"herb {n % 103}"])
            for n in range(10_000)
        )
        Recipe.objects.create(name="omelette", ingredients=["egg", "butter", "salt"])
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE recipes_recipe")

        # Django's own lookup, as it was written before there was an index.
        pantry = ["salt", "egg", "butter", "root 7", "herb 7"]
        recipes = Recipe.objects.filter(ingredients__contained_by=pantry)

        self.stdout.write(recipes.explain())
        assert "recipe_ingredients" in recipes.explain()
        assert {recipe.name for recipe in recipes} == {"omelette", "stew 7"}
