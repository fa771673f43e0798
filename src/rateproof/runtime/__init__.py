"""The helpers of generated NumPy. An export gets a copy of those that it uses."""

from rateproof.runtime.arguments import _exact_or_floats, _fit, _floats, _masked, _reach, _whole
from rateproof.runtime.batches import _Batch, _groups, _in_slices, _with_arrays
from rateproof.runtime.blocks import _elementwise, _in_blocks, _math, _mending, _record, _replayed
from rateproof.runtime.operations import (
    _counting,
    _divisor,
    _dot,
    _finite,
    _known,
    _look_up,
    _margin,
    _matrix,
    _mend,
    _ordinary,
    _power,
    _scan,
    _special,
)
from rateproof.runtime.threads import _on_cores, _pool, _run_elementwise, _run_with_arrays

__all__ = [
    "_Batch",
    "_counting",
    "_divisor",
    "_dot",
    "_elementwise",
    "_exact_or_floats",
    "_finite",
    "_fit",
    "_floats",
    "_groups",
    "_in_blocks",
    "_in_slices",
    "_known",
    "_look_up",
    "_margin",
    "_masked",
    "_math",
    "_matrix",
    "_mend",
    "_mending",
    "_on_cores",
    "_ordinary",
    "_pool",
    "_power",
    "_reach",
    "_record",
    "_replayed",
    "_run_elementwise",
    "_run_with_arrays",
    "_scan",
    "_special",
    "_whole",
    "_with_arrays",
]
