"""Arrays as bare pointers, for compiled code.

Numba passes seven words for an array, and tests every index for being negative. With a dozen arrays
and many small functions, that takes a good part of the annealer's time, and of the time to compile
it. A view has two words and no test: an index must lie within the array.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class View(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"View({dtype}, {ndim})")


@register_model(View)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: View) -> None:
        super().__init__(
            manager, kind, [("data", types.CPointer(kind.dtype)), ("width", types.intp)]
        )


def _as_pointers(_: Any, arrays: Any) -> Any:
    """A named tuple of contiguous arrays, of one or two dimensions, as the same of views.

    A None stays as it is.
    """
    kinds = [own if own == types.none else View(own.dtype, own.ndim) for own in arrays]
    result = types.BaseTuple.from_types(kinds, arrays.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        made = []
        for own, value in zip(arrays, cgutils.unpack_tuple(builder, arguments[0]), strict=True):
            if own == types.none:
                made.append(value)
                continue
            array = context.make_array(own)(context, builder, value)
            width = builder.extract_value(array.shape, own.ndim - 1)
            made.append(cgutils.make_anonymous_struct(builder, [array.data, width]))
        return context.make_tuple(builder, result, made)

    return result(arrays), generate


as_pointers: Any = intrinsic(_as_pointers)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    view = context.make_helper(builder, kind, arguments[0])
    if kind.ndim == 1:
        return builder.gep(
            view.data, [context.cast(builder, arguments[1], index, types.intp)], True
        )
    parts = zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True)
    row, column = (context.cast(builder, value, own, types.intp) for value, own in parts)
    return builder.gep(view.data, [builder.add(builder.mul(row, view.width), column)], True)


@type_callable(operator.getitem)
def _type_of_item(_: Any) -> Any:
    return lambda view, index: view.dtype if isinstance(view, View) else None


@type_callable(operator.setitem)
def _type_of_store(_: Any) -> Any:
    return lambda view, index, value: types.none if isinstance(view, View) else None


@lower_builtin(operator.getitem, View, types.Any)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.unpack_value(
        builder, signature.args[0].dtype, _address(context, builder, signature, arguments)
    )


@lower_builtin(operator.setitem, View, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    dtype = signature.args[0].dtype
    value = context.cast(builder, arguments[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, _address(context, builder, signature, arguments))
    return context.get_dummy_value()
