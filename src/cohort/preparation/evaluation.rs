//! Working out an expression for every row, by R's rules.
//!
//! A missing value makes the result missing, unless the result would be the same for every value: `NA & FALSE` is false,
//! and `NA | TRUE` is true. `%in%` is never missing.

use super::vector::{Reason, Type, Vector};
use crate::{
    analysis::{Expression, Fault, Node, Operator, Value},
    cohort::Columns,
    table::{Annotations, Factor, dates},
};

type Evaluated<'a> = Result<Vector<'a>, Fault>;
type Function = fn(f64) -> f64;

/// The functions of one number.
const OF_A_NUMBER: [(&str, Function); 8] = [
    ("log", libm::log),
    ("log2", libm::log2),
    ("log10", libm::log10),
    ("exp", libm::exp),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("floor", f64::floor),
    ("ceiling", f64::ceil),
];
/// The other functions, each with an example of its use.
const OTHERS: [(&str, &str); 9] = [
    ("round", "round(x) or round(x, 1)"),
    ("ifelse", "ifelse(age > 65, \"older\", \"younger\")"),
    ("is.na", "is.na(x)"),
    ("pmin", "pmin(x, 10)"),
    ("pmax", "pmax(x, 0)"),
    ("year", "year(date)"),
    ("as.numeric", "as.numeric(x)"),
    ("as.Date", "as.Date(\"2005-12-31\")"),
    ("c", "stage %in% c(1, 2)"),
];

pub struct Evaluation<'a> {
    pub columns: &'a Columns,
    /// The values that some text was compared with, and never has.
    pub absent: Vec<String>,
}

impl Expression {
    pub(super) fn fault(&self, reason: Reason) -> Fault {
        Fault { span: self.span.clone(), reason }
    }
}

impl<'a> Evaluation<'a> {
    pub fn evaluate(&mut self, expression: &Expression) -> Evaluated<'a> {
        Ok(match &expression.node {
            Node::Number(number) => Vector::constant(Type::Number, *number),
            Node::Logical(flag) => Vector::constant(Type::Logical, flag.map_or(f64::NAN, f64::from)),
            Node::Text(text) => Vector::constant(Type::Text(vec![text.clone()], Annotations::default()), 0.0),
            Node::Column(name) => self.column(name).map_err(|reason| expression.fault(reason))?,
            Node::Negative(operand) => Vector::combine(Type::Number, [&self.numbers(operand)?], |[x]| -x),
            Node::Not(operand) => Vector::combine(Type::Logical, [&self.numbers(operand)?], |[x]| 1.0 - truth(x)),
            Node::Binary(operator, operands) => {
                let left = self.evaluate(&operands[0])?;
                self.binary(*operator, left, operands.each_ref())?
            }
            Node::Call(name, arguments) => self.call(expression, name, arguments)?,
        })
    }

    fn column(&self, name: &str) -> Result<Vector<'a>, Reason> {
        let column = self.columns.get(name).map_err(|error| error.message.clone())?;
        Ok(match column.holds_months().then(|| column.dates()) {
            Some(Ok((values, _))) => Vector { kind: Type::Date, values },
            _ => Vector::of_column(column),
        })
    }

    fn numbers(&mut self, expression: &Expression) -> Evaluated<'a> {
        self.evaluate(expression)?.numbers().map_err(|reason| expression.fault(reason))
    }

    fn binary(&mut self, operator: Operator, left: Vector<'a>, operands: [&Expression; 2]) -> Evaluated<'a> {
        use Operator::*;
        if operator == In {
            return self.membership(left, operands);
        }
        let pair = [left, self.evaluate(operands[1])?];
        let [is_date, is_other_date] = pair.each_ref().map(Vector::is_date);
        let (kind, pair) = match operator {
            Equal | NotEqual => (Type::Logical, self.alike(pair, operands)?),
            Less | AtMost | Greater | AtLeast => (Type::Logical, ordered(pair, operands)?),
            // One date less another is in days, and a number of days moves a date.
            Minus if is_other_date || is_date && pair[1].is_text() => (Type::Number, ordered(pair, operands)?),
            Plus | Minus if is_date != is_other_date => {
                (Type::Date, each(pair, operands, |it| if it.is_date() { Ok(it) } else { it.numbers() })?)
            }
            And | Or => (Type::Logical, each(pair, operands, Vector::numbers)?),
            _ => (Type::Number, each(pair, operands, Vector::numbers)?),
        };
        Ok(Vector::combine(kind, pair.each_ref(), |[a, b]| apply(operator, a, b)))
    }

    /// Two vectors as numbers that are equal where their values are.
    fn alike(&mut self, pair: [Vector<'a>; 2], operands: [&Expression; 2]) -> Result<[Vector<'a>; 2], Fault> {
        let [mut first, mut second] = pair;
        let is_swapped = first.is_constant() && !second.is_constant();
        if is_swapped {
            std::mem::swap(&mut first, &mut second);
        }
        let Type::Text(levels, annotations) = &first.kind else {
            return ordered(if is_swapped { [second, first] } else { [first, second] }, operands);
        };
        // A value that is no level is equal to none of them.
        const NO_LEVEL: f64 = -1.0;
        let mut position = |value: Value| match Factor::position(levels, &annotations.level(&value)) {
            Some(position) => position as f64,
            None => {
                self.absent.push(value.to_string());
                NO_LEVEL
            }
        };
        let positions = match &second.kind {
            _ if second.is_na() => second,
            Type::Text(own, _) if second.is_constant() && own.len() == 1 => {
                second.by_level(Type::Number, &[position(own[0].as_str().into())])
            }
            Type::Number if second.is_constant() => Vector::constant(Type::Number, position(second.at(0).into())),
            Type::Text(own, _) => {
                let places: rustc_hash::FxHashMap<_, _> = levels.iter().zip(0_u32..).collect();
                let place = |level: &String| places.get(level).map_or(NO_LEVEL, |place| (*place).into());
                second.by_level(Type::Number, &own.iter().map(place).collect::<Vec<_>>())
            }
            _ => return ordered(if is_swapped { [second, first] } else { [first, second] }, operands),
        };
        Ok([first, positions])
    }

    /// `x %in% c(…)`.
    fn membership(&mut self, x: Vector<'a>, [of_x, list]: [&Expression; 2]) -> Evaluated<'a> {
        let items = match &list.node {
            Node::Call(name, items) if name == "c" => &items[..],
            _ => std::slice::from_ref(list),
        };
        let mut found = Vector::constant(Type::Logical, 0.0);
        for item in items {
            if !item.columns().is_empty() {
                return Err(
                    item.fault("The list after %in% holds values, not columns. Put text in quotation marks.".into())
                );
            }
            let pair = [x.clone(), self.evaluate(item)?];
            let [x, value] = self.alike(pair, [of_x, item])?;
            found = Vector::combine(Type::Logical, [&found, &x, &value], |[found, x, value]| {
                f64::from(found == 1.0 || x == value || x.is_nan() && value.is_nan())
            });
        }
        Ok(found)
    }

    fn call(&mut self, whole: &Expression, name: &str, arguments: &[Expression]) -> Evaluated<'a> {
        let of_a_number = OF_A_NUMBER.iter().find(|(own, _)| *own == name).map(|(_, function)| function);
        Ok(match (name, arguments, of_a_number) {
            (_, [x], Some(function)) => Vector::combine(Type::Number, [&self.numbers(x)?], |[x]| function(x)),
            ("log", [x, base], _) => {
                let [x, base] = [self.numbers(x)?, self.numbers(base)?];
                Vector::combine(Type::Number, [&x, &base], |[x, base]| logarithm(x, base))
            }
            ("round", [x], _) => Vector::combine(Type::Number, [&self.numbers(x)?], |[x]| x.round_ties_even()),
            ("round", [x, digits], _) => {
                let [x, digits] = [self.numbers(x)?, self.numbers(digits)?];
                Vector::combine(Type::Number, [&x, &digits], |[x, digits]| rounded(x, digits))
            }
            ("is.na", [x], _) => Vector::combine(Type::Logical, [&self.evaluate(x)?], |[x]| f64::from(x.is_nan())),
            ("ifelse", [test, yes, no], _) => {
                let (test, branches) = (self.numbers(test)?, [self.evaluate(yes)?, self.evaluate(no)?]);
                choose(&test, branches).map_err(|reason| no.fault(reason))?
            }
            ("pmin" | "pmax", [first, others @ ..], _) => {
                let extreme = if name == "pmin" { f64::min } else { f64::max };
                let mut found = self.evaluate(first)?;
                for other in others {
                    let pair = ordered([found, self.evaluate(other)?], [first, other])?;
                    let kind = if pair[0].is_date() { Type::Date } else { Type::Number };
                    found = Vector::combine(kind, pair.each_ref(), |[a, b]| known([a, b], extreme(a, b)));
                }
                found
            }
            ("year", [x], _) => Vector::combine(Type::Number, [&self.dates(x)?], |[days]| match days.is_finite() {
                true => dates::year(days).into(),
                false => f64::NAN,
            }),
            ("as.Date", [x], _) => self.dates(x)?,
            ("as.numeric", [x], _) => match self.evaluate(x)? {
                days if days.is_date() => Vector { kind: Type::Number, ..days },
                other => Vector { kind: Type::Number, ..other.numbers().map_err(|reason| x.fault(reason))? },
            },
            _ => return Err(misuse(whole, name)),
        })
    }

    fn dates(&mut self, expression: &Expression) -> Evaluated<'a> {
        self.evaluate(expression)?.dates().map_err(|reason| expression.fault(reason))
    }
}

/// Says how a function is used, or that there is none of that name.
fn misuse(call: &Expression, name: &str) -> Fault {
    let names = || OF_A_NUMBER.iter().map(|(name, _)| *name).chain(OTHERS.iter().map(|(name, _)| *name));
    if !names().any(|own| own == name) {
        let reason = format!("There is no such function. Choose from {}.", names().collect::<Vec<_>>().join(", "));
        return call.fault(reason);
    }
    let example = OTHERS.iter().find(|(own, _)| *own == name).map_or(format!("{name}(x)"), |(_, it)| (*it).to_owned());
    call.fault(format!("This function is used as in {example}."))
}

/// Two operands after a conversion of each.
fn each<'a>(
    [first, second]: [Vector<'a>; 2],
    [of_first, of_second]: [&Expression; 2],
    convert: impl Fn(Vector<'a>) -> Result<Vector<'a>, Reason>,
) -> Result<[Vector<'a>; 2], Fault> {
    Ok([
        convert(first).map_err(|reason| of_first.fault(reason))?,
        convert(second).map_err(|reason| of_second.fault(reason))?,
    ])
}

/// Two vectors that can be put in order: both as dates if either holds dates, and otherwise both as numbers.
fn ordered<'a>(pair: [Vector<'a>; 2], operands: [&Expression; 2]) -> Result<[Vector<'a>; 2], Fault> {
    let convert = if pair.iter().any(Vector::is_date) { Vector::dates } else { Vector::numbers };
    each(pair, operands, convert)
}

/// 1 for a number other than 0, 0 for 0, and NaN for a missing value.
fn truth(x: f64) -> f64 {
    known([x], f64::from(x != 0.0))
}

/// A result, unless one of the values that it comes from is missing.
fn known<const N: usize>(values: [f64; N], result: f64) -> f64 {
    if values.iter().any(|value| value.is_nan()) { f64::NAN } else { result }
}

fn apply(operator: Operator, a: f64, b: f64) -> f64 {
    let whether = |holds: bool| known([a, b], f64::from(holds));
    match operator {
        Operator::Or if truth(a) == 1.0 || truth(b) == 1.0 => 1.0,
        Operator::Or => whether(false),
        Operator::And if a == 0.0 || b == 0.0 => 0.0,
        Operator::And => whether(true),
        Operator::Equal | Operator::In => whether(a == b),
        Operator::NotEqual => whether(a != b),
        Operator::Less => whether(a < b),
        Operator::AtMost => whether(a <= b),
        Operator::Greater => whether(a > b),
        Operator::AtLeast => whether(a >= b),
        Operator::Plus => a + b,
        Operator::Minus => a - b,
        Operator::Times => a * b,
        Operator::Over => a / b,
        Operator::Power => libm::pow(a, b),
    }
}

/// The usual bases have their own functions, so that log(1000, 10) is exactly 3.
fn logarithm(x: f64, base: f64) -> f64 {
    match base {
        2.0 => libm::log2(x),
        10.0 => libm::log10(x),
        _ => libm::log(x) / libm::log(base),
    }
}

/// The nearer of the two neighbours with this many decimals, and the even one if they are equally near.
fn rounded(x: f64, digits: f64) -> f64 {
    let scale = libm::pow(10.0, digits.round());
    let scaled = x * scale;
    if scaled.is_infinite() {
        return x;
    }
    let [below, above] = [scaled.floor() / scale, scaled.ceil() / scale];
    if x - below < above - x || x - below == above - x && scaled.floor() % 2.0 == 0.0 { below } else { above }
}

/// `ifelse`. If the branches are text, the levels of the result are in alphabetical order.
fn choose<'a>(test: &Vector, branches: [Vector<'a>; 2]) -> Result<Vector<'a>, Reason> {
    let given = || branches.iter().filter(|branch| !branch.is_na());
    let (kind, [yes, no]) = if given().any(Vector::is_date) {
        let [yes, no] = branches;
        (Type::Date, [yes.dates()?, no.dates()?])
    } else if given().any(Vector::is_text) && given().all(Vector::is_text) {
        let own = |branch: &Vector| if let Type::Text(levels, _) = &branch.kind { levels.clone() } else { Vec::new() };
        let key = |level: &String| (level.to_lowercase(), level.clone());
        let mut levels: Vec<_> = branches.iter().flat_map(own).collect();
        levels.sort_by_cached_key(key);
        levels.dedup();
        let place = |level: &String| levels.partition_point(|other| key(other) < key(level)) as f64;
        let recoded = branches.map(|it| it.by_level(Type::Number, &own(&it).iter().map(place).collect::<Vec<_>>()));
        (Type::Text(levels, Annotations::default()), recoded)
    } else {
        let mixed = |_| "The two results of ifelse must both be numbers, both text or both dates.".to_owned();
        let kind = if given().all(|it| matches!(it.kind, Type::Logical)) { Type::Logical } else { Type::Number };
        let [yes, no] = branches;
        (kind, [yes.numbers().map_err(mixed)?, no.numbers().map_err(mixed)?])
    };
    Ok(Vector::combine(kind, [test, &yes, &no], |[test, yes, no]| known([test], if test != 0.0 { yes } else { no })))
}
