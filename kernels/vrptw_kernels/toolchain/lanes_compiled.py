"""The LLVM vector operations that the functions of `lanes.py` become in compiled code."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.extending import lower_builtin, models, register_model, type_callable

from vrptw_kernels.toolchain import lanes
from vrptw_kernels.toolchain.internals import cgutils, config, types
from vrptw_kernels.toolchain.lanes import WIDTH

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)


class _VectorType(types.Type):
    pass


_lanes, _mask, _floats = _VectorType("lanes"), _VectorType("lane_mask"), _VectorType("float_lanes")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS if numba_type == _floats else _VECTOR)


def _declare(function: Any, result: Any, *expected: Any) -> Callable[[Any], Any]:
    """Registers a signature, and returns the decorator that registers its code generator."""

    def matches(*given: Any) -> Any:
        fits = all(isinstance(g, e) if isinstance(e, type) else g == e for g, e in zip(given, expected, strict=True))
        return result if fits else None

    typers = {1: lambda a: matches(a), 2: lambda a, b: matches(a, b), 3: lambda a, b, c: matches(a, b, c)}
    type_callable(function)(lambda context: typers[len(expected)])
    decorator: Callable[[Any], Any] = lower_builtin(function, *expected)
    return decorator


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    first = context.cast(builder, args[1], signature.args[1], types.intp)
    for lane in (0, WIDTH - 1) if config.BOUNDSCHECK else ():
        cgutils.do_boundscheck(context, builder, builder.add(first, first.type(lane)), array.nitems)
    return builder.bitcast(builder.gep(array.data, [first]), _VECTOR.as_pointer())


@_declare(lanes.load, _lanes, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=4)


@_declare(lanes.store, types.none, types.Array, types.Integer, _lanes)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _address(context, builder, signature, args), align=4)
    return context.get_dummy_value()


def _in_every_lane(builder: Any, scalar: Any) -> Any:
    empty = ir.VectorType(scalar.type, WIDTH)(ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, scalar, _INT(0)), empty, _VECTOR([0] * WIDTH))


@_declare(lanes.spread, _lanes, types.Integer)
def _spread(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _in_every_lane(builder, context.cast(builder, args[0], signature.args[0], types.int32))


@_declare(lanes.spread_float, _floats, types.Number)
def _spread_float(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _in_every_lane(builder, context.cast(builder, args[0], signature.args[0], types.float32))


def _holds(builder: Any, mask: Any) -> Any:
    return builder.icmp_signed(">=", mask, _VECTOR([0] * WIDTH))


@_declare(lanes.as_bits, types.int64, _mask)
def _as_bits(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.zext(builder.bitcast(_holds(builder, args[0]), ir.IntType(WIDTH)), ir.IntType(64))


@_declare(lanes.lowest_bit, types.int64, types.int64)
def _lowest_bit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.cttz(args[0], cgutils.true_bit)


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


@_declare(lanes.gather, _lanes, types.Array, types.Integer, _lanes)
def _gather(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    for lane in range(WIDTH if config.BOUNDSCHECK else 0):
        offset = builder.sext(builder.extract_element(args[2], _INT(lane)), args[1].type)
        cgutils.do_boundscheck(context, builder, builder.add(args[1], offset), array.nitems)
    # llvmlite has no vector form of getelementptr, so a scalar one is rewritten.
    addresses = builder.gep(builder.gep(array.data, [args[1]]), [_INT(0)])
    addresses.indices, addresses.type = [args[2]], ir.VectorType(array.data.type, WIDTH)
    name = f"llvm.masked.gather.v{WIDTH}i32.v{WIDTH}p0"
    return _call(builder, name, _VECTOR, addresses, _INT(4), _FLAGS([1] * WIDTH), _VECTOR([0] * WIDTH))


@_declare(lanes.choose, _lanes, _mask, _lanes, _lanes)
def _choose(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.select(_holds(builder, args[0]), *args[1:])


@_declare(lanes.lowest, types.int64, _lanes)
def _lowest(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.sext(_call(builder, f"llvm.vector.reduce.smin.v{WIDTH}i32", _INT, args[0]), ir.IntType(64))


_declare(operator.add, _lanes, _lanes, _lanes)(lambda _, builder, __, args: builder.add(*args))
_declare(operator.sub, _lanes, _lanes, _lanes)(lambda _, builder, __, args: builder.sub(*args))
_declare(operator.mul, _lanes, _lanes, _lanes)(lambda _, builder, __, args: builder.mul(*args))
_declare(operator.and_, _mask, _mask, _mask)(lambda _, builder, __, args: builder.or_(*args))
_declare(operator.iand, _mask, _mask, _mask)(lambda _, builder, __, args: builder.or_(*args))
_declare(operator.le, _mask, _lanes, _lanes)(lambda _, builder, __, args: builder.sub(args[1], args[0]))

# No product is fused with a sum, so a GPU gets the same bits.
_declare(operator.add, _floats, _floats, _floats)(lambda _, builder, __, args: builder.fadd(*args))
_declare(operator.sub, _floats, _floats, _floats)(lambda _, builder, __, args: builder.fsub(*args))
_declare(operator.mul, _floats, _floats, _floats)(lambda _, builder, __, args: builder.fmul(*args))
_declare(lanes.as_floats, _floats, _lanes)(lambda _, builder, __, args: builder.bitcast(args[0], _FLOATS))
_declare(lanes.to_integers, _lanes, _floats)(lambda _, builder, __, args: builder.fptosi(args[0], _VECTOR))


@_declare(lanes.square_root, _floats, _floats)
def _square_root(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _call(builder, f"llvm.sqrt.v{WIDTH}f32", _FLOATS, args[0])


@_declare(lanes.floor, _floats, _floats)
def _floor(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _call(builder, f"llvm.floor.v{WIDTH}f32", _FLOATS, args[0])


@_declare(lanes.smaller, _floats, _floats, _floats)
def _smaller(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", *args), *args)
