"""The rules of a vector product about the size and shape of its polygons."""

from collections import defaultdict
from functools import partial

import numpy as np
import shapely

from catalog.checks.feature_faults import Attributes, Breach, FeatureFaults
from catalog.checks.labelling import components
from catalog.checks.neighbours import Neighbours
from catalog.io.text import figure
from catalog.model.arrays import Floats, Integers, Mask, Pixels, Shapes
from catalog.products.model import Excuse, Layer, SizeRule

_ROUNDING = 1e-6


def narrow(shapes: Shapes, width: float) -> Mask:
    """Which polygons vanish or fall apart when they shrink by half this width on every side."""
    reach = width / 2 * (1 - 1e-4)
    unsure = ~_seen_whole(shapes, reach)
    rest = shapely.buffer(shapes[unsure], -reach, quad_segs=4)
    unsure[unsure] = shapely.is_empty(rest) | (
        shapely.get_num_geometries(rest) > shapely.get_num_geometries(shapes[unsure])
    )
    return np.asarray(unsure)


def _seen_whole(shapes: Shapes, radius: float) -> Mask:
    """Which polygons can be seen whole from every point of a circle around their centroid.

    Shrunk by its radius, they keep the centroid and all that is left is joined to it.
    """
    first = shapely.get_geometry(shapes, 0)
    plain = (shapely.get_num_geometries(shapes) == 1) & (shapely.get_num_interior_rings(first) == 0)
    xy, owners = shapely.get_coordinates(first, return_index=True)
    x, y = (xy - shapely.get_coordinates(shapely.centroid(first))[owners]).T
    is_edge = owners[1:] == owners[:-1]
    turn, least = x[:-1] * y[1:] - x[1:] * y[:-1], radius * np.hypot(np.diff(x), np.diff(y))
    left, right = (
        np.bincount(owners[1:][is_edge & (side < least)], minlength=len(shapes))
        for side in (turn, -turn)
    )
    return np.asarray(plain & ((left == 0) | (right == 0)))


class SizeRules:
    """Tests one entry of `sizes`. Small polygons are judged once their neighbours are known."""

    def __init__(self, rule: SizeRule, layer: Layer, faults: FeatureFaults) -> None:
        self.rule, self.layer, self.faults = rule, layer, faults
        self.excuses = rule.excuses or ()
        if rule.excuses is None and layer.clipped is None:  # Clipping may explain a free edge.
            lenient = [Excuse(when=rule.lenient, warns=True)] if rule.lenient else []
            self.excuses = (Excuse(edge=True, warns=True), *lenient)
        self._kept: dict[object, list[Pixels]] = defaultdict(list)
        self._codes: dict[object, int] = {}

    def applies(self, rows: Attributes) -> Mask:
        """Which features the entry is about."""
        return (
            rows.having(self.rule.when, True)
            & ~rows.having(self.rule.unless)
            & ~rows.having(self.layer.exempt)
        )

    def see(self, rows: Attributes, area: Floats, outline: Floats, too_narrow: Mask) -> None:
        """Test a batch. Its area is NaN where there is no valid polygon."""
        rule, note = self.rule, partial(self._note, rows.positions)
        self._kept["area"].append(area)
        area = np.where(self.applies(rows), area, np.nan)
        whole = ~rows.having(self.layer.clipped or {})
        self._kept["small"].append(whole & (area < (rule.min_area or 0) * (1 - _ROUNDING)))
        for number, excuse in enumerate(self.excuses):
            self._kept["when", number].append(rows.having(excuse.when, True))
            self._kept["beside", number].append(rows.having(excuse.beside))
            for name in excuse.joined:
                values = rows.column(name) or rows.positions.tolist()
                self._kept[name, "codes"].append(
                    np.array([self._codes.setdefault(e, len(self._codes)) for e in values])
                )
        if rule.max_area:
            most = f"{figure(rule.max_area)} m²"
            note(
                Breach(
                    "spec.size",
                    f"Polygons over {most}",
                    "Remove those features.",
                    f"at most {most}",
                ),
                area > rule.max_area * (1 + _ROUNDING),
                area,
            )
        whole &= np.isfinite(area)
        if rule.min_length:
            # No shape is longer than half its outline, whatever its table says.
            length = np.fmin(
                np.array(rows.column(rule.length_field or "") or outline, float), outline / 2
            )
            least = f"{figure(rule.min_length)} m"
            breach = Breach(
                "spec.length",
                f"Elements shorter than {least}",
                "Remove those features, or flag the clip.",
                f"at least {least}",
            )
            note(breach, whole & (length < rule.min_length * (1 - _ROUNDING)), length)
        if rule.min_width:
            least = f"{figure(rule.min_width)} m"
            breach = Breach(
                "spec.width",
                f"Polygons that are somewhere narrower than {least}",
                "Review those features.",
                f"at least {least} wide",
                "warning",
            )
            note(breach, whole & too_narrow, None)
        # Width and compactness are estimates, so they only warn.
        width = (outline - np.sqrt((outline**2 - 16 * area).clip(0))) / 4  # of a like rectangle
        circularity = 4 * np.pi * area / outline**2
        for wrong, what, due, found in (
            (
                width > (rule.max_width or np.inf) * 1.001,
                f"wider than {rule.max_width} m on average",
                f"at most {rule.max_width} m",
                width,
            ),
            (
                circularity > (rule.max_circularity or np.inf),
                "too compact for their type",
                f"a circularity up to {rule.max_circularity}",
                circularity,
            ),
            (
                circularity < (rule.min_circularity or 0),
                "too elongated for their type",
                f"a circularity from {rule.min_circularity}",
                circularity,
            ),
        ):
            note(
                Breach("spec.shape", f"Elements {what}", "Review those features.", due, "warning"),
                whole & wrong,
                found,
            )

    def _note(self, positions: Integers, breach: Breach, wrong: Mask, found: Floats | None) -> None:
        self.faults.note(breach, positions, wrong, found)

    def _all(self, key: object) -> Pixels:
        return np.concatenate(self._kept[key])

    @property
    def small(self) -> Mask:
        """Which features of the whole layer are under the minimum area."""
        return self._all("small")

    def finish(self, around: Neighbours) -> None:
        """Judge the small polygons."""
        small, area, least = self.small, self._all("area"), self.rule.min_area or 0
        own, other = np.array(around.beside, int).reshape(-1, 2).T
        excused = np.zeros((2, len(small)), bool)  # silently, and with a warning
        for number, excuse in enumerate(self.excuses):
            fits = self._all(("when", number)) & (area >= excuse.min_area * (1 - _ROUNDING))
            if excuse.edge:
                fits[list(around.enclosed)] = False
            if excuse.beside:
                fits &= np.bincount(own, self._all(("beside", number))[other], len(small)) > 0
            if excuse.joined:
                largest = np.zeros(len(small))
                for codes in (self._all((name, "codes")) for name in excuse.joined):
                    alike = codes[own] == codes[other]
                    roots = components(len(small), own[alike], other[alike])
                    largest = np.fmax(largest, np.bincount(roots, np.nan_to_num(area))[roots])
                fits &= largest >= least * (1 - _ROUNDING)
            excused[int(excuse.warns)] |= fits
        remedy = (
            "Merge each polygon with a neighbour."
            if self.layer.clipped is None
            else "Remove those polygons, or flag the clip."
        )
        breach = Breach(
            "spec.mmu", f"Polygons under {figure(least)} m²", remedy, f"at least {figure(least)} m²"
        )
        self._note(np.arange(len(small)), breach, small & ~excused.any(0), area)
        breach = breach._replace(
            remedy="Clipping or a finer source may explain these features. Review them.",
            severity="warning",
        )
        self._note(np.arange(len(small)), breach, small & excused[1] & ~excused[0], area)
