"""The ways to search a table: a column type and an index."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

# For each column type, how its values are made from the int4[] "s".
COLUMNS = {
    "int4": "s",
    "intset": "s::intset",
    "text": "ARRAY(SELECT 'tag-' || e FROM unnest(s) e)",
}


@dataclass(frozen=True)
class Method:
    name: str
    column: str
    index: str | None = None  # what follows USING
    extension: str | None = None  # another than setidx

    def on(self, column: str) -> "Method":
        return replace(self, name=f"{self.name}-{column}", column=column)

    def with_option(self, name: str, option: str) -> "Method":
        return replace(self, name=f"{self.name}-{name}", index=f"{self.index} WITH ({option})")

    def literal(self, elements: Iterable[object]) -> str:
        prefix = "tag-" if self.column == "text" else ""
        text = "'{" + ",".join(f"{prefix}{element}" for element in elements) + "}'"
        return f"{text}::intset" if self.column == "intset" else text

    def operator(self, name: str) -> str:
        # intarray lives off the search path, or its operators would take over int4[].
        return f"OPERATOR(peers.{name})" if self.extension == "intarray" and name != "=" else name


SCAN = Method("scan", "int4")
GIN = Method("gin", "int4", "gin (s)")
RUM = Method("rum", "int4", "rum (s peers.rum_anyarray_ops)", "rum")
INTARRAY = Method("intarray", "int4", "gist (s peers.gist__intbig_ops (siglen = 128))", "intarray")

SETTRIE = Method("settrie", "intset", "settrie (s)")
SETINV = Method("setinv", "intset", "setinv (s)")
SIGFILE = Method("sigfile", "intset", "sigfile (s)")
EXTENDIBLE = SIGFILE.with_option("extendible", "organization = extendible")
LINEAR = SIGFILE.with_option("linear", "organization = linear")
GIST = Method("gist", "intset", "gist (s)")
CRACKKD = Method("crackkd", "intset", "crackkd (s)")
INTSET_SCAN = SCAN.on("intset")
INTSET_GIN = GIN.on("intset")

OURS = [SETTRIE, SETINV]
