from collections import Counter
from datetime import datetime, timedelta, timezone

from django.core.management.base import BaseCommand
from django.db import connection
from django.db.models import CharField, Count, F, Func
from django.test.utils import CaptureQueriesContext

from recipes.models import Recipe


def store_recipes() -> list[Recipe]:
    """Oldest first."""
    start = datetime(2020, 1, 1, tzinfo=timezone.utc)
    recipes = [
        Recipe(name=f"dish {n}", ingredients=["salt"], published=start + timedelta(hours=n),
               tags=["vegan" if n % 3 else "meat", f"cuisine {n % 7}", f"{n * n % 11 + 2}0 min"])
        for n in range(30_000)
    ]
    Recipe.objects.bulk_create(recipes, batch_size=1000)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE recipes_recipe")
    return recipes


def tag_page(tags: list[str]) -> tuple[list[str], int, list[tuple[str, int]]]:
    """The newest recipes with all these tags, how many there are, and their commonest tags."""
    matches = Recipe.objects.filter(tags__contains=tags)

    feed = matches.order_by("-published").values_list("name", flat=True)[:20]
    facets = (
        matches.annotate(tag=Func(F("tags"), function="unnest", output_field=CharField()))
        .values_list("tag").annotate(recipes=Count("*")).order_by("-recipes", "tag")[:10]
    )
    return list(feed), matches.count(), list(facets)


class Command(BaseCommand):
    help = "Store some recipes, and show the page of two tags: a feed, a count and facets."

    def handle(self, *args: str, **options: object) -> None:
        recipes = store_recipes()
        sought = ["vegan", "cuisine 3"]
        with CaptureQueriesContext(connection) as queries:
            feed, count, facets = tag_page(sought)
        self.stdout.write(f"{count} recipes; newest: {feed[:3]}; tags: {facets}")

        # The answers are those that Python finds, and each came from the index.
        matches = [recipe for recipe in recipes if set(sought) <= set(recipe.tags)]
        assert feed == [recipe.name for recipe in reversed(matches[-20:])]
        assert count == len(matches)
        assert dict(facets) == Counter(tag for recipe in matches for tag in recipe.tags)
        for query, node in zip(list(queries), ["SetScan", "SetCount", "SetFacets"], strict=True):
            with connection.cursor() as cursor:
                cursor.execute(f"EXPLAIN (COSTS OFF) {query['sql']}")
                plan = "\n".join(line for line, in cursor.fetchall())
            self.stdout.write(f"\n{query['sql']}\n{plan}")
            assert node in plan
