"""
A latent class study, from table to figure
==========================================

1,500 people say whether they did each of six things last month. Are there kinds of people, who
belongs to which, and does it matter for their health? The answers are generated from three classes
that overlap, as those of a real survey do.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import softmax

import stickmix as sm

rng, n = np.random.default_rng(0), 1500
age = rng.uniform(18, 70, n).round()
odds = np.c_[np.zeros(n), -0.5 - 0.05 * (age - 44), np.full(n, -1.0)]
kind = (softmax(odds, axis=1).cumsum(axis=1) < rng.random((n, 1))).sum(axis=1)
chances = {
    "ran": [0.1, 0.85, 0.1],
    "swam": [0.1, 0.7, 0.15],
    "cycled": [0.2, 0.8, 0.2],
    "smoked": [0.1, 0.1, 0.8],
    "binge drank": [0.1, 0.35, 0.85],
    "skipped meals": [0.15, 0.2, 0.7],
}
survey = pd.DataFrame(
    {
        item: np.where(rng.random(n) < np.take(own, kind), "yes", "no")
        for item, own in chances.items()
    }
).mask(rng.random((n, 6)) < 0.03)
sick_days = rng.poisson(np.take([4, 2, 8], kind))

# %%
# How many classes
# ----------------
# The count is not given. Its posterior and the usual table of maxima agree.

model = sm.LatentClasses(random_state=0).fit(survey, covariates=pd.DataFrame({"age": age}))
print(model.summary())
table = model.compare(range(1, 6))
print(table.round(2).to_string())

# %%
# What they are
# -------------

sm.plot.profiles(model)
plt.show()

# %%
# The model takes the items to be independent within a class. Of fifteen pairs, the most suspect
# are no worse than chance would make them:

residuals = model.residuals()
print(residuals.head(3).round(3))

# %%
# Who is in them, and what follows
# --------------------------------
# Each year of age lowers the odds of the sporting class against the largest one.

effects = model.covariate_effects()
print(effects.round(3))

# %%
# Sick days played no part in the fit. Their means by label understate the differences, since some
# people are mislabelled. ``outcome`` corrects for that: the true means are 4, 2 and 8.

outcome = model.outcome(sick_days)
outcome["by label"] = pd.Series(sick_days).groupby(model.labels_).mean()
print(outcome.round(2))
