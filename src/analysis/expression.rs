//! The syntax of the expressions in `derived` and `where`, which is a part of R's.

use std::ops::Range;

use winnow::{
    LocatingSlice, ModalResult, Parser,
    ascii::{digit0, digit1, multispace0},
    combinator::{alt, cut_err, delimited, eof, fail, opt, peek, preceded, separated, terminated},
    error::ContextError,
    stream::Location,
    token::{one_of, take_till, take_while},
};

use crate::{diagnostics::Error, text};

/// The most characters in an expression.
const MOST_CHARACTERS: usize = 1000;
/// The most brackets, calls and operators that an operand may be inside.
const MOST_DEPTH: usize = 40;

/// An expression, or a piece of one.
#[derive(Debug)]
pub(crate) struct Expression {
    pub node: Node,
    /// Its bytes in the text.
    pub span: Range<usize>,
}

#[derive(Debug)]
pub(crate) enum Node {
    Number(f64),
    /// `TRUE`, `FALSE` or `NA`.
    Logical(Option<bool>),
    Text(String),
    Column(String),
    Negative(Box<Expression>),
    Not(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    Call(String, Vec<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Over,
    In,
    Power,
}

/// How tightly the operators bind, from the loosest, as in R.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Any,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    In,
    Sign,
    Power,
}

impl Operator {
    fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::And => Precedence::And,
            Self::Equal | Self::NotEqual | Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => {
                Precedence::Comparison
            }
            Self::Plus | Self::Minus => Precedence::Sum,
            Self::Times | Self::Over => Precedence::Product,
            Self::In => Precedence::In,
            Self::Power => Precedence::Power,
        }
    }
}

/// What is wrong with an expression, and where.
#[derive(Debug)]
pub(crate) struct Fault {
    /// The bytes at fault.
    pub span: Range<usize>,
    /// Whole sentences.
    pub reason: String,
}

impl Fault {
    /// The refusal of the expression `source`, which is called `subject` at the start of a sentence.
    pub fn refusal(self, subject: &str, source: &str) -> Error {
        let [from, to] = [self.span.start, self.span.end].map(|byte| source[..byte].chars().count());
        let place = match source[self.span].trim() {
            "" => "at its end".to_owned(),
            piece => format!("at character {}, {}", from + 1, text::quoted(piece)),
        };
        Error::new("invalid_expression", format!("{subject} has an error {place}. {}", self.reason))
            .at_characters([from, to])
    }
}

impl Expression {
    pub fn parse(source: &str) -> Result<Self, Fault> {
        if let Some((start, _)) = source.char_indices().nth(MOST_CHARACTERS) {
            let reason = format!(
                "An expression can have at most {} characters. Make a new variable for a part of it.",
                text::count(MOST_CHARACTERS)
            );
            return Err(Fault { span: start..source.len(), reason });
        }
        let mut whole = terminated(|input: &mut Input| expression(input, Precedence::Any, 0), end);
        whole.parse(LocatingSlice::new(source)).map_err(|error| {
            let (start, rest) = (error.offset(), &source[error.offset()..]);
            let word = rest.find(|letter| !is_in_name(letter)).unwrap_or(rest.len());
            let length = word.max(rest.chars().next().map_or(0, char::len_utf8));
            let reason = error.inner().context().next().copied().unwrap_or(NEEDS_OPERAND);
            Fault { span: start..start + length, reason: reason.to_owned() }
        })
    }

    /// The columns that it names, with repeats.
    pub fn columns(&self) -> Vec<&str> {
        match &self.node {
            Node::Number(_) | Node::Logical(_) | Node::Text(_) => Vec::new(),
            Node::Column(name) => vec![name],
            Node::Negative(operand) | Node::Not(operand) => operand.columns(),
            Node::Binary(_, operands) => operands.iter().flat_map(Self::columns).collect(),
            Node::Call(_, arguments) => arguments.iter().flat_map(Self::columns).collect(),
        }
    }

    /// The columns that some text names, if it is an expression.
    pub fn columns_in(source: &str) -> Vec<String> {
        Self::parse(source).iter().flat_map(Self::columns).map(str::to_owned).collect()
    }

    /// A column's name as an expression has it: in backticks, unless it is a plain word.
    pub fn spelling(name: &str) -> String {
        let is_plain = Self::parse(name).is_ok_and(|it| matches!(it.node, Node::Column(own) if own == name));
        if is_plain { name.to_owned() } else { format!("`{name}`") }
    }
}

type Input<'a> = LocatingSlice<&'a str>;
type Reason = ContextError<&'static str>;
type Parsed<T> = ModalResult<T, Reason>;

const NEEDS_OPERAND: &str = "A number, a column's name or text in quotation marks is needed there.";

fn refuse<T>(input: &mut Input, reason: &'static str) -> Parsed<T> {
    cut_err(fail).context(reason).parse_next(input)
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '.')
}

fn symbol<'a>(symbol: char) -> impl Parser<Input<'a>, char, winnow::error::ErrMode<Reason>> {
    preceded(multispace0, symbol)
}

/// Explains why what follows an operand does not belong there. `otherwise` is what was expected.
fn unexpected<T>(input: &mut Input, otherwise: &'static str) -> Parsed<T> {
    multispace0.parse_next(input)?;
    let reason = match input.chars().next() {
        Some('=') => "Write == to ask whether two values are equal.",
        Some(')') => "This bracket was never opened.",
        Some(',') => "A comma only separates the arguments of a function. Write numbers with a decimal point.",
        Some(letter) if is_in_name(letter) => {
            "An operator such as + or & is needed before this. If a column's name has spaces, put it in backticks."
        }
        _ => otherwise,
    };
    refuse(input, reason)
}

fn end(input: &mut Input) -> Parsed<()> {
    let other = |input: &mut Input| unexpected(input, "An operator such as + or & is needed there.");
    alt(((multispace0, eof).void(), other)).parse_next(input)
}

fn closing_bracket(input: &mut Input) -> Parsed<()> {
    let other = |input: &mut Input| unexpected(input, "A closing bracket is needed there.");
    alt((symbol(')').void(), other)).parse_next(input)
}

fn operator(input: &mut Input) -> Parsed<Operator> {
    use Operator::*;
    let comparison = alt((
        "==".value(Equal),
        alt(("!=", "≠")).value(NotEqual),
        alt(("<=", "≤")).value(AtMost),
        alt((">=", "≥")).value(AtLeast),
        '<'.value(Less),
        '>'.value(Greater),
    ));
    let arithmetic =
        alt(('+'.value(Plus), one_of(['-', '−']).value(Minus), '*'.value(Times), '/'.value(Over), '^'.value(Power)));
    alt((comparison, arithmetic, "%in%".value(In), alt(("||", "|")).value(Or), alt(("&&", "&")).value(And)))
        .parse_next(input)
}

/// Operands joined by the operators that bind more tightly than `above` (precedence climbing).
fn expression(input: &mut Input, above: Precedence, depth: usize) -> Parsed<Expression> {
    multispace0.parse_next(input)?;
    if depth > MOST_DEPTH {
        return refuse(input, "It is nested too deeply. Make a new variable for a part of it.");
    }
    let mut left = operand(input, depth + 1)?;
    let mut last = Precedence::Any;
    while let Some(next) = opt(peek(preceded(multispace0, operator))).parse_next(input)? {
        let precedence = next.precedence();
        if precedence <= above {
            break;
        }
        multispace0.parse_next(input)?;
        if [last, precedence] == [Precedence::Comparison; 2] {
            return refuse(input, "Join two comparisons with &, as in age >= 40 & age < 70.");
        }
        operator.parse_next(input)?;
        // A power groups from the right, so its exponent may hold another.
        let right = expression(input, if next == Operator::Power { Precedence::Sign } else { precedence }, depth + 1)?;
        left = Expression { span: left.span.start..right.span.end, node: Node::Binary(next, Box::new([left, right])) };
        last = precedence;
    }
    Ok(left)
}

fn operand(input: &mut Input, depth: usize) -> Parsed<Expression> {
    let start = input.current_token_start();
    let inner = |above| move |input: &mut Input| expression(input, above, depth);
    let node = alt((
        number.map(Node::Number),
        preceded(one_of(['-', '−']), inner(Precedence::Sign)).map(|it| Node::Negative(it.into())),
        preceded('+', inner(Precedence::Sign)).map(|it| it.node),
        preceded('!', inner(Precedence::Not)).map(|it| Node::Not(it.into())),
        delimited('(', inner(Precedence::Any), closing_bracket).map(|it| it.node),
        alt((quoted('"', '"'), quoted('\'', '\''), quoted('“', '”'), quoted('‘', '’'))).map(Node::Text),
        quoted('`', '`').map(Node::Column),
        |input: &mut Input| word_or_call(input, depth),
        |input: &mut Input| refuse(input, NEEDS_OPERAND),
    ))
    .parse_next(input)?;
    Ok(Expression { node, span: start..input.previous_token_end() })
}

fn number(input: &mut Input) -> Parsed<f64> {
    let digits = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    (digits, opt(exponent)).take().parse_to().parse_next(input)
}

fn quoted<'a>(opening: char, closing: char) -> impl Parser<Input<'a>, String, winnow::error::ErrMode<Reason>> {
    let closed = cut_err(closing).context("A closing quotation mark is needed there.");
    delimited(opening, take_till(0.., closing), closed).map(str::to_owned)
}

fn word_or_call(input: &mut Input, depth: usize) -> Parsed<Node> {
    let word = take_while(1.., is_in_name).parse_next(input)?;
    if opt(symbol('(')).parse_next(input)?.is_some() {
        let arguments = separated(1.., |input: &mut Input| expression(input, Precedence::Any, depth), symbol(','));
        return Ok(Node::Call(word.to_owned(), terminated(arguments, closing_bracket).parse_next(input)?));
    }
    Ok(match word {
        "TRUE" => Node::Logical(Some(true)),
        "FALSE" => Node::Logical(Some(false)),
        "NA" => Node::Logical(None),
        _ => Node::Column(word.to_owned()),
    })
}
