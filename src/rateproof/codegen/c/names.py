"""The names that C and its standard library keep for themselves."""

import re

SAME = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
SAME += " erf erfc floor ceil lgamma"
_LIBM = f"""{SAME} atan2 cbrt copysign drem exp10 exp2 fabs fdim finite fma fmax fmin fmod frexp
    gamma hypot ilogb isinf isnan j0 j1 jn ldexp llrint llround log10 log2 logb lrint lround modf
    nan nearbyint nextafter nexttoward pow pow10 remainder remquo rint round roundeven scalb scalbln
    scalbn signbit significand sincos tgamma trunc y0 y1 yn cabs cacos cacosh carg casin casinh
    catan catanh ccos ccosh cexp cimag clog conj cpow cproj creal csin csinh csqrt ctan ctanh"""
_KEYWORDS = """alignas alignof asm auto bool break case char const constexpr continue default do
    double else enum extern false float for goto if inline int long nullptr register restrict return
    short signed sizeof static struct switch true typedef typeof union unsigned void volatile while
    I NAN INFINITY NULL HUGE HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT RAND_MAX MB_CUR_MAX MATH_ERRNO
    MATH_ERREXCEPT BIG_ENDIAN LITTLE_ENDIAN PDP_ENDIAN BYTE_ORDER math_errhandling errno linux unix
    i386 size_t calloc free fpclassify isfinite isnormal isgreater isgreaterequal isless islessequal
    islessgreater isunordered"""
# A parameter may hide these, but a function may not replace them.
_LIBRARY = """main abort abs alloca atexit atof atoi atol atoll bcmp bcopy bsearch bzero clock div
    double_t ecvt exit fcvt ffs float_t fork fprintf fputc fputs fscanf fwrite gcvt getenv gettext
    index labs ldiv llabs lldiv malloc mblen mkstemp printf putc putchar putenv puts qsort raise
    rand random read realloc realpath remove rename rindex scanf select setenv signal signgam
    snprintf sprintf srand srandom sscanf system time tolower toupper uint ulong ushort write"""
_LIBRARY_FAMILIES = re.compile(
    r"mem(cpy|move|set|cmp|chr)|str(n?(cpy|cat|cmp|len|dup)|r?chr|c?spn|str|pbrk|ftime|to[dflu]+)"
    r"|isw?(alnum|alpha|ascii|blank|cntrl|x?digit|graph|lower|print|punct|space|upper)"
    r"|(u?int\d+|wchar|l*div|ssize|time|clock|off|id|key|mode|dev|[pug]id)_t"
)
_RESERVED = {*_KEYWORDS.split(), *(name + end for name in _LIBM.split() for end in ("", "f", "l"))}
_MACROS = re.compile(
    r"(FP|EXIT)_[A-Z0-9]*[A-Z]|M_(E|[12]_(SQRT)?PI|PI(_[24])?|(LN|LOG|SQRT)\w*[^_])"
)


def is_reserved(name: str) -> bool:
    return (
        name in _RESERVED
        or name.startswith("rateproof_") > name.endswith("_")
        or bool(_MACROS.fullmatch(name))
    )


def is_library_name(name: str) -> bool:
    return is_reserved(name) or name in _LIBRARY.split() or bool(_LIBRARY_FAMILIES.fullmatch(name))
