"""docs/methods.md's recommended interval, restated with loops and full matrices.

It shares no code with crct.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd


def satterthwaite(parts, dfs):
    parts, dfs = np.array(parts, dtype=float), np.array(dfs, dtype=float)
    return parts.sum() ** 2 / np.sum(parts**2 / dfs)


def cell_df(weights):
    a = weights[weights > 0] / weights.sum()
    if len(a) < 2:
        return 1
    g = a / np.sqrt(1 - a)
    matrix = np.outer(g, g) * (np.eye(len(a)) - a[:, None] - a[None, :] + a @ a)
    return max(1, np.trace(matrix) ** 2 / np.trace(matrix @ matrix))


@dataclass
class Term:
    value: float
    z: np.ndarray
    h: np.ndarray

    def minus(self, other, times=1.0):
        return Term(self.value - times * other.value, self.z - times * other.z, self.h - times * other.h)

    def through(self, value, slope):
        return Term(value, slope * self.z, slope * self.h)


class Dense:
    """`size` is N_c, by cluster id.

    `population` is each block's (C_b, N_b). `members` marks a domain's rows.
    """

    def __init__(
        self, data, outcome="y", size=None, block=None, covariates=(), population=None, members=None
    ):
        rows = data.assign(y=data[outcome].astype(float), b=data[block] if block else 0)
        by_cluster = rows.groupby("id")
        self.d, self.b = by_cluster["arm"].first().to_numpy(), by_cluster["b"].first().to_numpy()
        self.n = by_cluster.size().to_numpy()
        self.size = self.n * 1.0 if size is None else by_cluster[size].first().to_numpy(dtype=float)
        self.blocks = [self.b == each for each in np.unique(self.b)]
        self.large = all(min(np.sum(self.d[b] == arm) for arm in (0, 1)) >= 10 for b in self.blocks)
        self.groups = self.blocks if self.large else [np.ones(len(self.d), dtype=bool)]
        self.population = population or [(b.sum(), self.size[b].sum()) for b in self.blocks]
        self.p = sum(b * b.sum() / count for b, (count, _) in zip(self.blocks, self.population, strict=True))
        self.raw = by_cluster["y"].mean().to_numpy()

        self.k, self.nu = len(covariates), len(self.d) - len(self.groups) - 1
        x = by_cluster[list(covariates)].mean().to_numpy()
        design = np.column_stack([self.d, *self.groups]).astype(float)
        self.x_net = x - design @ np.linalg.lstsq(design, x)[0]
        slopes = np.linalg.lstsq(np.hstack([x, design]), self.raw)[0][: self.k]
        rows["y"] -= rows[list(covariates)].to_numpy() @ slopes
        if members is not None:
            self.size = self.size * members.groupby(data["id"]).mean().to_numpy()
            self.population = [(b.sum(), self.size[b].sum()) for b in self.blocks]
            rows = rows[members]
        own = (
            rows.groupby("id")[["y", *covariates]]
            .mean()
            .reindex(by_cluster.size().index)
            .fillna(0)
            .to_numpy()
        )
        centre = np.average(own[:, 1:], axis=0, weights=self.size / self.p) if self.k else np.zeros(0)
        self.y, self.x = own[:, 0] + centre @ slopes, own[:, 1:] - centre
        if members is None:
            self.v = (1 - self.n / self.size) * rows.groupby("id")["y"].var().to_numpy() / self.n

    def mean(self, arm):
        chance = sum(b * np.mean(self.d[b] == arm) for b in self.blocks)
        units = np.array([each[1] for each in self.population], dtype=float)
        s, h, u, z = np.zeros((4, len(self.d)))
        for group, share in zip(self.groups, units / units.sum() if self.large else [1], strict=True):
            inside = group & (self.d == arm)
            s[inside] = (self.size / (self.p * chance))[inside]
            s[inside] /= s[inside].sum()
            h[inside] = share * s[inside]
            u[inside] = h[inside] * (self.y[inside] - s[inside] @ self.y[inside])
        for block in self.blocks:
            cell = block & (self.d == arm)
            if self.is_pair(block):
                z[cell] = u[cell] / np.sqrt(1 - s[cell].sum())
            else:
                k = cell.sum() / (cell.sum() - 1)
                z[cell] = (
                    np.sqrt(k) * (u[cell] - u[cell].mean()) / np.sqrt(1 - k * (s[cell] - s[cell].mean()))
                )
        return Term(h @ self.y, z, h)

    def effect(self):
        return self.mean(1).minus(self.mean(0))

    def is_pair(self, block):
        return min(np.sum(self.d[block] == arm) for arm in (0, 1)) < 2

    def inflation(self, h):
        if not self.k:
            return 1
        a = h - self.x_net @ np.linalg.solve(self.x_net.T @ self.x_net, h @ self.x)
        return self.nu / (self.nu - self.k) * max(1, (a @ a) / (h @ h))

    def conservative(self, term):
        """The variance and its degrees of freedom."""
        parts, working, dfs = [], [], []
        for arm in (1, 0):
            cells = [b & (self.d == arm) for b in self.blocks if not self.is_pair(b)]
            if cells:
                each = [np.sum(term.h[cell] ** 2) for cell in cells]
                parts.append(sum(np.sum(term.z[cell] ** 2) for cell in cells))
                working.append(sum(each))
                dfs.append(satterthwaite(each, [cell_df(np.abs(term.h[cell])) for cell in cells]))
        if pairs := [b for b in self.blocks if self.is_pair(b)]:
            each = [np.sum(term.h[b] ** 2) for b in pairs]
            parts.append(sum(term.z[b].sum() ** 2 for b in pairs))
            working.append(sum(each))
            dfs.append(max(1, satterthwaite(each, [1] * len(pairs)) * (len(pairs) - 1) / len(pairs)))
        df = min(satterthwaite(parts, dfs), satterthwaite(working, dfs))
        return sum(parts) * self.inflation(term.h), max(1, df * (self.nu - self.k) / self.nu)

    def credit(self, term):
        if not self.large or np.sum(~np.isclose(self.raw, np.median(self.raw), rtol=1e-12, atol=0)) < 10:
            return 0
        total = 0
        for block, (population, _) in zip(self.blocks, self.population, strict=True):
            cells = [block & (self.d == arm) for arm in (1, 0)]
            one, zero = (cell.sum() for cell in cells)
            e = [np.sqrt(cell.sum() * (cell.sum() - 1)) * term.z[cell] for cell in cells]
            spread = np.var(np.concatenate(e) ** 2, ddof=1)
            if abs(np.mean(e[0] ** 2) - np.mean(e[1] ** 2)) <= 2 * np.sqrt(spread * (1 / one + 1 / zero)):
                continue
            b = [
                max(np.sum(own**2) / (cell.sum() - 1) - cell.sum() * np.sum((term.h**2 * self.v)[cell]), 0)
                for own, cell in zip(e, cells, strict=True)
            ]
            # The scores of the control arm enter the effect with a minus sign, and the bound without.
            highest = np.cov(np.repeat(np.sort(e[0]), zero), np.repeat(np.sort(-e[1]), one), ddof=0)[0, 1]
            covariance = min(highest * np.sqrt(one * zero / ((one - 1) * (zero - 1))), np.sqrt(b[0] * b[1]))
            total += max(0, b[0] + b[1] - 2 * covariance) / population
        return total * self.inflation(term.h)

    def tightened(self, term):
        """The estimate, standard error and degrees of freedom."""
        variance, df = self.conservative(term)
        return term.value, np.sqrt(variance - self.credit(term)), df


def size_adjusted(data):
    clusters = data.groupby("id")[["y", "size", "arm"]].mean()
    typical = (clusters["size"] ** 2).sum() / clusters["size"].sum()
    means, parts, working, dfs = [], [], [], []
    for arm in (1, 0):
        y, size = clusters[clusters["arm"] == arm][["y", "size"]].to_numpy().T
        x = np.column_stack([np.ones(len(y)), size])
        rest, share = np.eye(len(y)) - x @ np.linalg.pinv(x), size / size.sum()
        a = share + np.linalg.pinv(x)[1] * (typical - share @ size)
        g = np.diag(a / np.sqrt(np.diag(rest))) @ rest
        means.append(a @ y)
        parts.append(np.sum((g @ y) ** 2))
        working.append(a @ a)
        dfs.append(np.trace(g @ g.T) ** 2 / np.sum((g @ g.T) ** 2))
    return (
        means[0] - means[1],
        np.sqrt(sum(parts)),
        min(satterthwaite(parts, dfs), satterthwaite(working, dfs)),
    )


def blocked_trial(shapes, seed=0, widening=1.0):
    """A simulated trial with these (treated, control) blocks. Treatment multiplies the clusters' spread."""
    rng = np.random.default_rng(seed)
    arm = np.concatenate([[1] * one + [0] * zero for one, zero in shapes])
    block = np.repeat(np.arange(len(shapes)), [sum(shape) for shape in shapes])
    measured = rng.integers(4, 12, len(arm))
    ids = np.repeat(np.arange(len(arm)), measured)
    # Skewed, so that pairing the arms' scores in the wrong order would show.
    level = (rng.beta(0.6, 1.2, len(arm)) - 1 / 3) * 3 * np.where(arm, widening, 1)
    x, w = rng.normal(size=len(ids)) + rng.normal(size=len(arm))[ids], rng.normal(size=len(arm))[ids]
    y = (
        12
        + arm[ids]
        + level[ids]
        + block[ids] / len(shapes)
        + 0.4 * x
        + 0.2 * w
        + 0.7 * rng.normal(size=len(ids))
    )
    return pd.DataFrame(
        {
            "id": ids,
            "arm": arm[ids],
            "block": block[ids],
            "size": (measured + rng.integers(10, 25, len(arm)))[ids],
            "x": x,
            "w": w,
            "y": y,
            "event": (y + rng.logistic(size=len(ids)) > 13) * 1,
            "took": (rng.random(len(ids)) < 0.1 + 0.6 * arm[ids]) * 1,
            "girl": (rng.random(len(ids)) < rng.choice([0, 0.4, 0.7], len(arm), p=[0.15, 0.45, 0.4])[ids])
            * 1,
            "weight": rng.uniform(0.5, 3, len(ids)),
            "years": rng.uniform(0.2, 2, len(ids)),
        }
    )


SHAPES = {
    "one block": [(14, 19)],
    "two against six": [(2, 6)],
    "large blocks": [(12, 10), (11, 17), (12, 10)],
    "a small block among large": [(12, 10), (3, 4)],
    "blocks of four": [(2, 2)] * 6,
    "pairs": [(1, 1)] * 9,
    "pairs, triples and more": [(1, 1), (1, 2), (2, 1), (1, 1), (3, 5), (2, 2)],
    "a lone pair": [(1, 1), (5, 4)],
}
