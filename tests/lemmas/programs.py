"""A small functional program, as the prover would export it."""

from isabelle_psl.engine.term_queries import ConstantDefinition, Datatype
from isabelle_psl.engine.terms import Kind, Symbol, Type
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import BOOL, FALSE, NAT, TRUE, constant, equation, variable
from isabelle_psl.lemmas.terms.signature import Signature

LIST = Type("T.list")
nil, cons = constant("T.nil", LIST)(), constant("T.cons", NAT, LIST, LIST)
zero, suc = Symbol(Kind.NUMBER, "0", NAT)(), constant("Nat.Suc", NAT, NAT)
app, onto = constant("T.app", LIST, LIST, LIST), constant("T.onto", LIST, LIST, LIST)
rev, sort = constant("T.rev", LIST, LIST), constant("T.sort", LIST, LIST)
size, head = constant("T.size", LIST, NAT), constant("T.head", LIST, NAT)
take, insert = constant("T.take", NAT, LIST, LIST), constant("T.insert", NAT, LIST, LIST)
ordered, spin = constant("T.ordered", LIST, BOOL), constant("T.spin", NAT, NAT)
at_most = constant("Orderings.ord_class.less_eq", NAT, NAT, BOOL)
both = constant("HOL.conj", BOOL, BOOL, BOOL)
choose = constant("HOL.If", BOOL, LIST, LIST, LIST)

n, m = variable("n", NAT), variable("m", NAT)
xs, ys, zs = (variable(name, LIST) for name in ("xs", "ys", "zs"))


def _equations():
    n, m = variable("?n", NAT), variable("?m", NAT)
    xs, ys = variable("?xs", LIST), variable("?ys", LIST)
    return [
        (app(nil, ys), ys),
        (app(cons(n, xs), ys), cons(n, app(xs, ys))),
        (rev(nil), nil),
        (rev(cons(n, xs)), app(rev(xs), cons(n, nil))),
        (onto(nil, ys), ys),
        (onto(cons(n, xs), ys), onto(xs, cons(n, ys))),
        (size(nil), zero),
        (size(cons(n, xs)), suc(size(xs))),
        (head(cons(n, xs)), n),
        (spin(n), spin(suc(n))),
        (take(zero, xs), nil),
        (take(suc(n), nil), nil),
        (take(suc(n), cons(m, xs)), cons(m, take(n, xs))),
        (insert(n, nil), cons(n, nil)),
        (
            insert(n, cons(m, xs)),
            choose(at_most(n, m), cons(n, cons(m, xs)), cons(m, insert(n, xs))),
        ),
        (sort(nil), nil),
        (sort(cons(n, xs)), insert(n, sort(xs))),
        (ordered(nil), TRUE),
        (ordered(cons(n, nil)), TRUE),
        (ordered(cons(n, cons(m, xs))), both(at_most(n, m), ordered(cons(m, xs)))),
    ]


def signature(*functions):
    definitions = {
        function: ConstantDefinition(
            tuple(pair for pair in _equations() if pair[0].head is function),
            induction=f"{function.base_name}.induct",
        )
        for function in functions
    }
    datatypes = {
        LIST: Datatype((nil.head, cons)),
        NAT: Datatype((zero.head, suc)),
        BOOL: Datatype((TRUE.head, FALSE.head)),
    }
    return Signature(definitions, datatypes)


def equal(left, right, *premises):
    return Clause(premises, equation(left, right))
