"""The words that quantities are made of. A new word is one function of a `Call`, listed in its module's WORDS."""

from symderiv.verify.vocabulary import delays, densities, gaussian, moments, stability

WORDS = {**gaussian.WORDS, **moments.WORDS, **stability.WORDS, **delays.WORDS, **densities.WORDS}
