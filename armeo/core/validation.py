"""The pydantic type of each option. Every error gives the value and the fix."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationError, WrapValidator, create_model

from armeo.core.errors import InputError, Problem
from armeo.core.limits import MAX_SAMPLES
from armeo.core.text import is_null, parse_fraction, quote


def refusal(value: Any, fix: str) -> ValueError:
    return ValueError(f"{quote(value)} is not allowed. {fix}")


def with_fix(fix: str) -> WrapValidator:
    """Gives this fix as the message of any error from the validators before it."""

    def validate(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except (ValueError, TypeError, OverflowError):
            raise refusal(value, fix) from None

    return WrapValidator(validate)


def one_of(*words: str, fix: str = "") -> BeforeValidator:
    def validate(value: Any) -> str:
        if (word := str(value).strip().lower()) not in words:
            raise refusal(value, fix or f"Use {', '.join(words[:-1])} or {words[-1]}.")
        return word

    return BeforeValidator(validate)


NULLABLE = BeforeValidator(lambda value: None if is_null(value) else value)
_NOT_BOOL = BeforeValidator(lambda value: None if isinstance(value, bool) else value)
# Adding 0.0 turns -0.0 into 0.0.
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(lambda n: float(n) + 0.0), _NOT_BOOL]
_Fraction = Annotated[Number, BeforeValidator(parse_fraction), _NOT_BOOL]
_Whole = Annotated[int, BeforeValidator(lambda value: int(str(value).strip().removesuffix(".0")))]
_FROM = "Use a fraction or a percentage, from"

Budget = Annotated[Number, Field(ge=0), with_fix("Use a finite number from 0 up.")]
Share = Annotated[_Fraction, Field(ge=0, le=5), with_fix(f"{_FROM} 0 to 500%. Ten per cent is 0.1 or 10%.")]
Gap = Annotated[_Fraction, Field(ge=0, lt=1), with_fix(f"{_FROM} 0 to under 100%, such as 0.1%.")]
Reliability = Annotated[_Fraction, Field(ge=0.5, le=0.995), with_fix(f"{_FROM} 50% to 99.5%, such as 95%.")]
Seconds = Annotated[Number, Field(gt=0), with_fix("Use seconds, above 0.")]
DayCount = Annotated[_Whole, Field(ge=1, le=36_600), with_fix("Use a whole number, 1 to 36,600.")]
SampleCount = Annotated[
    _Whole, Field(ge=1, le=MAX_SAMPLES), with_fix(f"Use a whole number, 1 to {MAX_SAMPLES:,}.")
]
Seed = Annotated[_Whole, Field(ge=0, lt=2**64), with_fix(f"Use a whole number, 0 to {2**64 - 1:,}.")]
Solver = Annotated[
    str,
    Field(pattern=r"^[a-z][a-z0-9_]{0,39}$"),
    BeforeValidator(lambda name: str.lower(name).strip()),
    with_fix("Use a solver's name in Pyomo, such as highs, scip or gurobi."),
]

_TYPES: dict[str, Any] = {
    "budget": Budget,
    "deviation": Share,
    "gap": Gap,
    "time_limit": Annotated[Seconds | None, NULLABLE],
    "margin": Share,
    "reliability": Annotated[Reliability | None, NULLABLE],
    "solver": Solver,
    "days": DayCount,
    "samples": SampleCount,
    "seed": Seed,
}


def validate_options(given: dict[str, Any], **choices: BeforeValidator) -> dict[str, Any]:
    """`choices` has a `one_of` for each option that is a word."""
    types = _TYPES | {name: Annotated[str, choice] for name, choice in choices.items()}
    fields: dict[str, Any] = {name: (types[name], ...) for name in given}
    try:
        return dict(create_model("Options", **fields)(**given))
    except ValidationError as error:
        problems = [Problem(str(each["loc"][0]), str(each["ctx"]["error"])) for each in error.errors()]
        raise InputError("options", problems) from None
