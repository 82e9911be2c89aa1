"""The Codebook type, the built-in codebooks, and codebook files."""

from scma.codebook.builtin import BUILTINS
from scma.codebook.codebook import Codebook, CodebookLike, as_codebook, load_distinct

__all__ = ["BUILTINS", "Codebook", "CodebookLike", "as_codebook", "load_distinct"]
