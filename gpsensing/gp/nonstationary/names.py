"""The four classes of model, and the names of their combinations."""

from itertools import combinations

CLASSES = ("pclsk", "hgp", "gppm", "bwgp")  # what varies: length-scale, noise, variance, distance
RECOMMENDED = ("pclsk", "bwgp")
LATENT_MODELS = {"lisal": RECOMMENDED} | {
    "+".join(joined): joined for count in (1, 2, 3, 4) for joined in combinations(CLASSES, count)
}
