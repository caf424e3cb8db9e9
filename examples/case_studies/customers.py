"""
Segments in a table of customers
================================

A shop wants to know what kinds of customer it has. The table is generated, so that the answer can
be checked, and it has a real one's faults: skewed spending, counts, ratings that many left blank,
a category, an hour on the clock, and a column that has nothing to do with the rest. The study goes
from the file to named segments, their SQL, and a check of the next month.
"""

import sqlite3
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import stickmix as sm

random = np.random.default_rng(0)


def month(n: int, shares: list[float]) -> tuple[pd.DataFrame, np.ndarray]:
    kind = random.choice(3, n, p=shares)
    rating = random.normal(np.array([3.0, 4.3, 3.6])[kind], 0.8).round().clip(1, 5)
    columns = {
        "basket": random.lognormal(np.log([25, 45, 220])[kind], 0.4).round(2),
        "orders": random.poisson(np.array([2, 18, 6])[kind]),
        "rating": np.where(random.random(n) < 0.2, np.nan, rating),
        "device": np.where(random.random(n) < np.array([0.7, 0.9, 0.1])[kind], "phone", "desk"),
        "hour": (random.normal(np.array([18, 23.5, 10])[kind], 2) % 24).round(2),
        "age": random.normal(42, 11, n).round(),
    }
    return pd.DataFrame(columns), kind


n = 900
generated, kind = month(n, [0.5, 0.3, 0.2])
with tempfile.TemporaryDirectory() as folder:
    generated.to_csv(path := Path(folder, "customers.csv"), index_label="customer_id")
    table = sm.read_table(path, categories=True)
customers = table.data
print(table)

# %%
# The fit
# -------
# Only the hour needs a word, since nothing in its values says that 23 lies next to 0.

model = sm.DPMixture(column_types={"hour": "circular:24"}, random_state=0).fit(table)
print(model.summary())

sm.plot.clusters(model, customers, columns=["basket", "orders"])
plt.show()

# %%
# Which columns matter, and how sure the labels are
# -------------------------------------------------

relevance = pd.Series(model.relevance_, customers.columns)
print(pd.DataFrame({"taken for": model.column_types_, "relevance": relevance.round(2)}))
is_doubtful = model.probabilities_.max(axis=1) < 0.8
print(f"{is_doubtful.sum()} of {n} customers are less than 80% sure of their segment.")

# %%
# The check that only generated data allow:

truth = np.array(["occasional", "regular", "trade"])[kind]
found = pd.crosstab(truth, model.labels_, rownames=["generated as"], colnames=["cluster"])
print(found)

# %%
# Names, rules and SQL
# --------------------
# The rules let the shop's own database label its customers.

segments = model.edit(names={0: "Occasional", 1: "Regular", 2: "Trade"})
rules, stability = segments.rules(), segments.stability()
print(rules, f"\nStability: {stability.round(2)}\n", rules.to_sql("customers"), sep="\n")

database = sqlite3.connect(":memory:")
generated.to_sql("customers", database)
labelled = pd.read_sql(rules.to_sql("customers"), database)
database.close()
print(labelled["cluster_name"].value_counts())

# %%
# The next months
# ---------------
# One is like the first. In the other, trade has grown, and every basket is a fifth dearer.

steady = segments.drift(month(800, [0.5, 0.3, 0.2])[0])
later = month(800, [0.4, 0.3, 0.3])[0]
changed = segments.drift(later.assign(basket=1.2 * later["basket"]))
print(steady, changed, sep="\n")

# %%
# What the shop would conclude
# ----------------------------
# There are three segments. Half of the customers order now and then, in the evening, with small
# baskets. Nearly a third order often, by phone and around midnight, and give the best ratings. A
# fifth place large orders from a desk in the morning. Age says nothing of the segment, so there is
# no use in aiming an offer by it. Nearly every label is sure enough to act on, and three short
# rules give nearly all of them.
