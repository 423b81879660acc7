//! An expression in the words of R or of Stata.
//!
//! R treats missing values as Plateau does. Stata takes one as larger than every number, and so as true. Wherever an
//! operand can be missing, its translation therefore says what happens then.

use super::{Translated, frame::Frame};
use crate::{
    analysis::{ColumnType, Expression, Node, Operator},
    export::Language::{self, R, Stata},
    table::dates,
};

/// A translation that is longer than this is of no use to a reader.
const LONGEST: usize = 1500;
/// How tightly a name, a value or a call binds.
const WHOLE: u8 = 9;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Number,
    Logical,
    Date,
    Text,
}

pub struct Code {
    pub text: String,
    pub kind: Type,
    pub can_be_missing: bool,
    /// How tightly its outermost operator binds.
    binding: u8,
}

impl Code {
    fn whole(text: String, kind: Type, can_be_missing: bool) -> Self {
        Self { text, kind, can_be_missing, binding: WHOLE }
    }

    /// It as an operand that must bind at least so tightly.
    fn within(&self, binding: u8) -> String {
        if self.binding < binding { format!("({})", self.text) } else { self.text.clone() }
    }

    fn is_number(&self) -> bool {
        matches!(self.kind, Type::Number | Type::Logical)
    }
}

/// An operator's symbol, and how tightly it binds in both languages.
fn symbol(operator: Operator) -> (&'static str, u8) {
    use Operator::*;
    match operator {
        Or => ("|", 1),
        And => ("&", 2),
        Equal => ("==", 4),
        NotEqual => ("!=", 4),
        Less => ("<", 4),
        AtMost => ("<=", 4),
        Greater => (">", 4),
        AtLeast => (">=", 4),
        Plus => ("+", 5),
        Minus => ("-", 5),
        Times => ("*", 6),
        Over => ("/", 6),
        In => ("%in%", 7),
        Power => ("^", 8),
    }
}

fn mixed_types<T>() -> Translated<T> {
    Err("an expression mixes types in a way that only Plateau allows".to_owned())
}

pub struct Translator<'a> {
    pub frame: &'a Frame,
    pub language: Language,
    /// What stands before the name of a variable.
    pub prefix: &'a str,
}

impl Translator<'_> {
    pub fn code(&self, expression: &Expression) -> Translated<Code> {
        let code = match &expression.node {
            Node::Number(value) => Code {
                binding: if *value < 0.0 { 3 } else { WHOLE },
                ..Code::whole(value.to_string(), Type::Number, false)
            },
            Node::Logical(flag) => {
                let words = if self.language == R { ["NA", "FALSE", "TRUE"] } else { [".", "0", "1"] };
                Code::whole(
                    words[flag.map_or(0, |flag| 1 + usize::from(flag))].to_owned(),
                    Type::Logical,
                    flag.is_none(),
                )
            }
            Node::Text(text) => Code::whole(self.language.string(text), Type::Text, false),
            Node::Column(name) => {
                let column = self.frame.get(name)?;
                let kind = match column.kind() {
                    ColumnType::Number => Type::Number,
                    ColumnType::Date => Type::Date,
                    ColumnType::Text => Type::Text,
                };
                Code::whole(
                    format!("{}{name}", self.prefix),
                    kind,
                    (0..self.frame.kept.len()).any(|row| column.is_missing(row)),
                )
            }
            Node::Negative(operand) => {
                let own = self.number(operand)?;
                Code { text: format!("-{}", own.within(WHOLE)), kind: Type::Number, binding: 3, ..own }
            }
            Node::Not(operand) => {
                let own = self.number(operand)?;
                let text = format!("!{}", own.within(WHOLE));
                self.unless_missing(
                    Code { text, kind: Type::Logical, can_be_missing: own.can_be_missing, binding: 3 },
                    &[&own],
                )
            }
            Node::Binary(Operator::In, operands) => self.membership(&operands[0], &operands[1])?,
            Node::Binary(operator, operands) => self.binary(*operator, self.alike(&operands[0], &operands[1])?)?,
            Node::Call(name, arguments) => self.call(name, arguments)?,
        };
        if code.text.len() > LONGEST { Err("an expression would be too long to read".to_owned()) } else { Ok(code) }
    }

    fn number(&self, expression: &Expression) -> Translated<Code> {
        Some(self.code(expression)?).filter(Code::is_number).map_or_else(mixed_types, Ok)
    }

    /// It as a date, which it may give as text.
    fn date(&self, expression: &Expression) -> Translated<Code> {
        let Node::Text(text) = &expression.node else {
            return Some(self.code(expression)?).filter(|code| code.kind == Type::Date).map_or_else(mixed_types, Ok);
        };
        let date = dates::parse_iso(text).map(dates::iso).map_or_else(mixed_types, Ok)?;
        let text =
            if self.language == R { format!("as.Date(\"{date}\")") } else { format!("date(\"{date}\", \"YMD\")") };
        Ok(Code::whole(text, Type::Date, false))
    }

    /// Two operands. Text beside a date is a date.
    fn alike(&self, left: &Expression, right: &Expression) -> Translated<[Code; 2]> {
        Ok(match [self.code(left)?, self.code(right)?] {
            [one, other] if [one.kind, other.kind] == [Type::Date, Type::Text] => [one, self.date(right)?],
            [one, other] if [one.kind, other.kind] == [Type::Text, Type::Date] => [self.date(left)?, other],
            both => both,
        })
    }

    /// In Stata, makes a result missing wherever one of its operands is.
    fn unless_missing(&self, code: Code, operands: &[&Code]) -> Code {
        let doubtful: Vec<_> = operands.iter().filter(|it| it.can_be_missing).map(|it| it.text.as_str()).collect();
        if self.language == R || doubtful.is_empty() {
            return code;
        }
        let missing = if code.kind == Type::Text { "\"\"" } else { "." };
        Code::whole(format!("cond(missing({}), {missing}, {})", doubtful.join(", "), code.text), code.kind, true)
    }

    fn binary(&self, operator: Operator, [left, right]: [Code; 2]) -> Translated<Code> {
        use Operator::*;
        let ((symbol, binding), are_numbers) = (symbol(operator), left.is_number() && right.is_number());
        let kind = match (operator, left.kind, right.kind) {
            (Plus | Minus | Times | Over | Power, ..) if are_numbers => Type::Number,
            (Minus, Type::Date, Type::Date) => Type::Number,
            (Plus | Minus, Type::Date, Type::Number) | (Plus, Type::Number, Type::Date) => Type::Date,
            (Equal | NotEqual, Type::Text, Type::Text) => Type::Logical,
            (Equal | NotEqual | Less | AtMost | Greater | AtLeast, Type::Date, Type::Date) => Type::Logical,
            _ if are_numbers => Type::Logical,
            _ => return mixed_types(),
        };
        // The two languages group powers, and comparisons, in different ways. Stata's ! binds more tightly than R's.
        let of_left = if matches!(binding, 4 | 8) { binding + 1 } else { binding };
        let space = if operator == Power { "" } else { " " };
        let text = format!("{}{space}{symbol}{space}{}", left.within(of_left), right.within(binding + 1));
        let can_be_missing = left.can_be_missing || right.can_be_missing || matches!(operator, Over | Power);
        let code = Code { text, kind, can_be_missing, binding };
        Ok(match operator {
            Minus if right.kind == Type::Date && self.language == R => {
                Code::whole(format!("as.numeric({})", code.text), kind, can_be_missing)
            }
            And | Or if self.language == Stata && can_be_missing => {
                // One operand can settle the result, even if the other is missing.
                let [a, b] = [&left, &right].map(|it| it.within(5));
                let (settled, result) = match operator {
                    And => (format!("{a} == 0 | {b} == 0"), 0),
                    _ => (format!("!inlist({a}, 0, .) | !inlist({b}, 0, .)"), 1),
                };
                let other = self.unless_missing(Code::whole((1 - result).to_string(), kind, true), &[&left, &right]);
                Code::whole(format!("cond({settled}, {result}, {})", other.text), kind, true)
            }
            _ if kind == Type::Logical => self.unless_missing(code, &[&left, &right]),
            _ => code,
        })
    }

    fn membership(&self, x: &Expression, list: &Expression) -> Translated<Code> {
        let items = match &list.node {
            Node::Call(name, items) if name == "c" => &items[..],
            _ => std::slice::from_ref(list),
        };
        let (own, mut values) = (self.code(x)?, Vec::new());
        for item in items {
            let [_, value] = self.alike(x, item)?;
            values.push(if value.kind == own.kind || value.is_number() && own.is_number() {
                value
            } else {
                mixed_types()?
            });
        }
        let (text, binding) = match (self.language, &values[..]) {
            (R, [only]) => (format!("{} %in% {}", own.within(WHOLE), only.within(WHOLE)), 7),
            (R, _) => (format!("{} %in% c({})", own.within(WHOLE), listed(&values)), 7),
            (Stata, [only]) => (format!("{} == {}", own.within(5), only.within(5)), 4),
            // Stata's inlist takes at most nine strings.
            (Stata, _) => {
                let lists: Vec<_> =
                    values.chunks(9).map(|some| format!("inlist({}, {})", own.text, listed(some))).collect();
                (lists.join(" | "), if lists.len() > 1 { 1 } else { WHOLE })
            }
        };
        Ok(Code { text, kind: Type::Logical, can_be_missing: false, binding })
    }

    fn call(&self, name: &str, arguments: &[Expression]) -> Translated<Code> {
        let is_r = self.language == R;
        match (name, arguments) {
            ("as.Date", [x]) => return self.date(x),
            ("year", [x]) => {
                let date = self.date(x)?;
                let text = if is_r {
                    format!("as.numeric(format({}, \"%Y\"))", date.text)
                } else {
                    format!("year({})", date.text)
                };
                return Ok(Code::whole(text, Type::Number, date.can_be_missing));
            }
            ("is.na", [x]) => {
                let text = format!("{}({})", if is_r { "is.na" } else { "missing" }, self.code(x)?.text);
                return Ok(Code::whole(text, Type::Logical, false));
            }
            ("ifelse", [test, yes, no]) => return self.choice(self.number(test)?, [yes, no]),
            _ => {}
        }
        let codes = arguments.iter().map(|it| self.number(it)).collect::<Translated<Vec<_>>>()?;
        let can_be_missing = codes.iter().any(|it| it.can_be_missing) || name.starts_with("log") || name == "sqrt";
        let (all, x) = (listed(&codes), &codes[0].text);
        let text = match (name, &codes[..]) {
            _ if is_r => format!("{name}({all})"),
            ("log", [_]) => format!("ln({x})"),
            ("log", [_, base]) => format!("(ln({x}) / ln({}))", base.text),
            ("log2", _) => format!("(ln({x}) / ln(2))"),
            ("ceiling", _) => format!("ceil({x})"),
            ("as.numeric", _) => format!("({x})"),
            // Stata rounds a half up, where Plateau and R round it to the even neighbour.
            ("round", [own]) => format!("(round({x}) - (mod({}, 2) == 0.5))", own.text),
            ("round", _) => return Err("Stata rounds to decimal places by another rule".to_owned()),
            ("pmin" | "pmax", _) => {
                let extreme = Code::whole(format!("{}({all})", &name[1..]), Type::Number, can_be_missing);
                return Ok(self.unless_missing(extreme, &codes.iter().collect::<Vec<_>>()));
            }
            _ => format!("{name}({all})"),
        };
        Ok(Code::whole(text, Type::Number, can_be_missing))
    }

    fn choice(&self, test: Code, branches: [&Expression; 2]) -> Translated<Code> {
        let mut codes = [self.code(branches[0])?, self.code(branches[1])?];
        let is_text = codes.iter().any(|code| code.kind == Type::Text);
        for (code, branch) in codes.iter_mut().zip(branches) {
            match &branch.node {
                Node::Logical(None) if is_text && self.language == Stata => code.text = "\"\"".to_owned(),
                Node::Logical(None) => {}
                _ if code.kind == Type::Date || is_text != (code.kind == Type::Text) => return mixed_types(),
                _ => {}
            }
        }
        let text = format!("{}({}, {})", if self.language == R { "ifelse" } else { "cond" }, test.text, listed(&codes));
        let can_be_missing = test.can_be_missing || codes.iter().any(|code| code.can_be_missing);
        let kind = if is_text { Type::Text } else { Type::Number };
        Ok(self.unless_missing(Code::whole(text, kind, can_be_missing), &[&test]))
    }
}

fn listed(codes: &[Code]) -> String {
    codes.iter().map(|code| code.text.as_str()).collect::<Vec<_>>().join(", ")
}
