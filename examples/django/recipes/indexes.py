"""setidx's indexes for Django.  Copy this file."""

from django.contrib.postgres.indexes import PostgresIndex


class SetTrieIndex(PostgresIndex):
    suffix = "settrie"  # Django takes it for the name of the index method


class SetInvIndex(PostgresIndex):
    suffix = "setinv"
