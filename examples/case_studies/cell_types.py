"""
Cell types across two batches
=============================

Cells were sequenced in two batches, and a biologist has recognised a few of them. The counts are
generated, so that the answer can be checked. The batch moves every gene a little, the batches have
unlike make-up, and the second has a type that the first lacks and that nobody has named.
"""

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.decomposition import PCA

import stickmix as sm

random = np.random.default_rng(0)
types = np.array(["T cell", "B cell", "Monocyte", "Platelet"])
kind = np.r_[
    random.choice(3, 400, p=[0.6, 0.2, 0.2]), random.choice(4, 400, p=[0.2, 0.4, 0.2, 0.2])
]
batch = np.repeat([0, 1], 400)
is_marker = np.arange(200) // 15 == np.arange(4)[:, None]
logs = random.normal(1, 0.5, 200) + 1.5 * is_marker[kind] + random.normal(0, 0.4, (2, 200))[batch]
genes = [f"{'TBMP'[j // 15]}{j}" if j < 60 else f"G{j}" for j in range(200)]

cells = anndata.AnnData(np.log1p(random.poisson(np.exp(logs))))
cells.var_names = genes
cells.obs["batch"] = pd.Categorical.from_codes(batch, ["June", "July"])
cells.obs["recognised"] = np.where((random.random(800) < 0.05) & (kind < 3), types[kind], None)
cells.obsm["X_pca"] = PCA(15, random_state=0).fit_transform(cells.X)

# %%
# The fit
# -------
# ``batch_key`` lets each batch move the clusters, and ``known`` carries the names over.

model = sm.cluster_anndata(cells, batch_key="batch", known="recognised", random_state=0)
print(model.summary().headline)
print(pd.crosstab(cells.obs["stickmix"], cells.obs["batch"]))

sm.plot.clusters(model, cells.obsm["X_pca"], columns=[0, 1])
plt.show()

# %%
# What marks the cluster that nobody named
# ----------------------------------------
# The genes made the principal components, so their effects describe the clusters and test nothing.

markers = model.markers(cells)
(unnamed,) = (k for k, name in enumerate(model.cluster_names_) if name not in types)
print(markers[markers["cluster"] == unnamed].head())

named = model.edit(names={unnamed: "Platelet"})
cells.obs["type"] = np.array(named.cluster_names_)[named.labels_]
print(f"{np.mean(cells.obs['type'] == types[kind]):.1%} of the cells have their generated type.")

# %%
# What the biologist would conclude
# ---------------------------------
# The three known types are in both batches. A fourth is only in July's, and the genes that mark it
# are those of platelets.
