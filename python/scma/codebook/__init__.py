"""The Codebook type, the built-in codebooks, and codebook files."""

from scma.codebook.codebook import BUILTINS, Codebook, CodebookLike, as_codebook, load_distinct

__all__ = ["BUILTINS", "Codebook", "CodebookLike", "as_codebook", "load_distinct"]
