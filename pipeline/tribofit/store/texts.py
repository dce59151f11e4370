"""Long JSON texts, stored so that what they have in common is stored once.

A text is cut into pieces, each kept under its digest. The list of those digests is cut in the
same way, until one piece is left. So a run that adds a file adds a few pieces, however many
files there are, and no run depends on another.
"""

import hashlib
import json
import re
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from itertools import pairwise

# The last digits of a hash or a figure choose the cuts, so that an insertion moves no other
# cut. This fits one hash in 16 and about one figure in 30.
_CUT = re.compile(rb'7(?:"|(?<=[1-3]7)),')


def is_reference(stored: str) -> bool:
    """A reference reads "DEPTH:DIGEST". Format 1 has the JSON itself in its place."""
    return stored[:1].isdigit()


class Texts:
    """It writes within the caller's transaction."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def put(self, text: str) -> str:
        """Returns the reference."""
        data, depth = text.encode(), 0
        while True:
            cuts = [0, *(cut.end() for cut in _CUT.finditer(data)), len(data)]
            digests = [self._put_piece(data[start:end], 1) for start, end in pairwise(cuts)]
            if len(digests) == 1:
                return f"{depth}:{digests[0]}"
            data, depth = json.dumps(digests).encode(), depth + 1

    def put_whole(self, text: str) -> str:
        """Uncut and uncompressed, for a text that shares no part with another."""
        return f"0:{self._put_piece(text.encode(), 0)}"

    def get(self, stored: str) -> str:
        if not is_reference(stored):
            return stored
        *_, digests = self._levels(stored)
        return self._joined(digests).decode()

    def keep_only(self, references: Iterable[str]) -> None:
        unused = {digest for (digest,) in self._db.execute("SELECT digest FROM pieces")}
        for reference in filter(is_reference, references):
            unused.difference_update(*self._levels(reference))
        self._db.executemany("DELETE FROM pieces WHERE digest=?", [(d,) for d in unused])

    def _put_piece(self, piece: bytes, compression: int) -> str:
        digest = hashlib.sha256(piece).hexdigest()[:32]
        if not self._db.execute("SELECT 1 FROM pieces WHERE digest=?", [digest]).fetchone():
            row = digest, zlib.compress(piece, compression)
            self._db.execute("INSERT INTO pieces VALUES (?, ?)", row)
        return digest

    def _levels(self, reference: str) -> Iterator[list[str]]:
        depth, *digests = reference.split(":")
        yield digests
        for _ in range(int(depth)):
            yield (digests := json.loads(self._joined(digests)))

    def _joined(self, digests: list[str]) -> bytes:
        query = "SELECT data FROM pieces WHERE digest=?"
        try:
            return b"".join(
                zlib.decompress(self._db.execute(query, [d]).fetchone()[0]) for d in digests
            )
        except (TypeError, zlib.error) as error:
            raise sqlite3.DatabaseError("a stored text is not whole") from error
