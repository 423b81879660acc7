//! The steps that lead from the file to the data of the fit, in neither language's words.

use super::{
    Translated,
    expression::{Code, Translator},
    frame::Frame,
    life_table::Rates,
    outcome::Outcome,
    unless,
};
use crate::{
    analysis::{Analysis, Closed, ColumnType, Expression, Node, Operator, Value},
    cohort::Cohort,
    export::Language,
    inference::Fit,
    table::{Column, Factor, Values},
};

/// One of the file's columns that the script uses.
pub struct Source<'a> {
    pub column: &'a Column,
    /// Its place in the file, from 1.
    pub position: usize,
    pub name: String,
}

/// Variables have the script's names, and expressions are in its language.
pub enum Step {
    Heading(&'static str),
    /// Makes a variable, or replaces it. If it `can_overflow`, some of its values are not finite and become missing.
    Make {
        name: String,
        value: Code,
        is_new: bool,
        can_overflow: bool,
    },
    /// Makes a variable missing where a condition holds.
    Blank {
        name: String,
        condition: Code,
    },
    /// Keeps the rows in which a condition is true.
    Keep(Code),
    /// Keeps the rows that have all of some variables.
    Complete(Vec<String>),
    /// Keeps the first row for each value of a variable.
    FirstRows(String),
    Cut {
        name: String,
        source: String,
        cuts: Vec<f64>,
        closed: Closed,
        labels: Vec<String>,
    },
    /// Gives each value of a variable, as a literal, its new level.
    Recode {
        name: String,
        source: String,
        levels: Vec<(String, String)>,
    },
    /// Makes the date of 1 July in a year.
    MidYear {
        name: String,
        year: String,
    },
    /// Looks up each row's rate in the life table.
    Rates,
}

pub struct Plan<'a> {
    pub fit: &'a Fit,
    pub cohort: &'a Cohort,
    /// The fit's own, with its groups settled.
    pub analysis: Analysis,
    pub language: Language,
    pub frame: Frame,
    pub sources: Vec<Source<'a>>,
    pub steps: Vec<Step>,
    pub outcome: Outcome,
    pub rates: Option<Rates>,
    /// For each of the model's designs, the variables that stand for its terms.
    pub terms: Vec<Vec<String>>,
    /// The variables among those that R is to take as factors, each with its levels as literals.
    pub factors: Vec<(String, Vec<String>)>,
}

pub fn node(node: Node) -> Expression {
    Expression { node, span: 0..0 }
}

impl<'a> Plan<'a> {
    pub fn new(fit: &'a Fit, language: Language) -> Translated<Self> {
        let (cohort, reading) = (&**fit.cohort(), fit.table().reading());
        let is_rearranged = !reading.stack.is_empty() || reading.join_rows_by.is_some();
        let has_notes =
            fit.table().warnings().iter().any(|it| ["notes_left_out", "stray_quote"].contains(&it.code.as_str()));
        unless([
            (is_rearranged, "Plateau rearranges the rows of the file"),
            (has_notes || reading.header_line == Some(0), "the file is not a plain table under a line of names"),
        ])?;
        let mut plan = Self {
            fit,
            cohort,
            analysis: cohort.settled(fit.analysis()),
            language,
            frame: Frame::new(fit.table(), language),
            sources: Vec::new(),
            steps: vec![Step::Heading("Prepare the variables.")],
            outcome: Outcome::default(),
            rates: None,
            terms: Vec::new(),
            factors: Vec::new(),
        };
        plan.variables()?;
        plan.filters()?;
        plan.follow_up()?;
        plan.background()?;
        plan.confirm()?;
        plan.covariates()?;
        Ok(plan)
    }

    /// Reads or makes every variable that is used.
    fn variables(&mut self) -> Translated<()> {
        let analysis = self.analysis.clone();
        let grouping =
            analysis.display.by.iter().chain(analysis.model.strata.iter()).filter(|_| self.fit.model().is_none());
        let merged = self.life_table_columns();
        let filtered: Vec<_> = analysis.r#where.iter().flat_map(|it| Expression::columns_in(it)).collect();
        let names = analysis
            .outcome
            .columns()
            .into_iter()
            .chain(analysis.rows.keys())
            .chain(&filtered)
            .chain(&merged)
            .chain(grouping);
        let covariates = self.cohort.covariates();
        names
            .map(String::as_str)
            .chain(covariates.iter().map(|it| it.name))
            .try_for_each(|name| self.variable(name).map(drop))
    }

    /// The script's name for one of the analysis's columns, which is read or made if it has not been.
    pub fn variable(&mut self, name: &str) -> Translated<String> {
        let column = self.cohort.column(name).ok();
        if let Some(known) = self.frame.name_of(column.map_or(name, |column| &column.name)) {
            return Ok(known.clone());
        }
        if let Some(source) = self.analysis.derived.get(name).cloned() {
            let value = self.renamed(&source)?;
            let own = self.frame.fresh(name);
            let mut made = self.frame.evaluate(&own, &value)?;
            let can_overflow = column.is_some_and(|it| it.warning.as_ref().is_some_and(|it| it.code == "made_missing"));
            self.steps.push(Step::Make { name: own.clone(), value: self.code(&value)?, is_new: true, can_overflow });
            made.name = name.to_owned();
            self.frame.adopt(&made, &own);
            return Ok(own);
        }
        let column = column.ok_or_else(|| format!("{name} could not be read"))?;
        if self.analysis.groups.contains_key(name) { self.group(column) } else { self.read(column) }
    }

    /// The name of a variable that is known to have been read or made.
    pub fn name(&self, column: &str) -> String {
        let column = self.cohort.column(column).map_or(column, |column| &column.name);
        self.frame.name_of(column).cloned().unwrap_or_default()
    }

    fn read(&mut self, column: &'a Column) -> Translated<String> {
        unless([
            (
                self.analysis.reading.ages.contains_key(&column.name),
                "Plateau works out ages from dates by the calendar",
            ),
            (column.warning.is_some(), &format!("Plateau had to interpret the values of {}", column.name)),
        ])?;
        let name = if self.frame.is_plain(&column.name) { column.name.clone() } else { self.frame.fresh(&column.name) };
        let position = 1 + self.fit.table().columns().iter().position(|it| it.name == column.name).unwrap_or_default();
        self.frame.adopt(column, &name);
        self.sources.push(Source { column, position, name: name.clone() });
        if let Some(marks) = self.analysis.reading.missing_in.get(&column.name).filter(|marks| !marks.is_empty()) {
            let marks: Vec<_> = marks.iter().map(|mark| Value::from(mark.as_str())).collect();
            let condition = self.code(&is_among(&name, column, &marks))?;
            self.steps.push(Step::Blank { name: name.clone(), condition });
        }
        Ok(name)
    }

    fn group(&mut self, column: &Column) -> Translated<String> {
        let grouping = self.analysis.groups[&column.name].clone();
        let (source, name) = (self.variable(&grouping.column)?, self.frame.fresh(&column.name));
        self.frame.adopt(column, &name);
        let (old, new) = (self.frame.get(&source)?, column.factor().map_err(|error| error.to_string())?);
        let step = if grouping.levels.is_empty() {
            let closed = grouping.closed.unwrap_or(Closed::Left);
            Step::Cut { name: name.clone(), source, cuts: grouping.cuts, closed, labels: new.levels.clone() }
        } else {
            let values = old.levels(usize::MAX).unwrap_or_default();
            let mut levels = vec![None; values.levels.len()];
            for (&code, &new_code) in values.codes.iter().zip(&new.codes).filter(|(_, new)| **new != Factor::MISSING) {
                levels[code as usize] = Some(&new.levels[new_code as usize]);
            }
            let pairs = values.levels.iter().zip(levels).filter_map(|(value, level)| Some((value, level?)));
            let levels = pairs
                .map(|(value, level)| Ok((self.literal(old, value)?, level.clone())))
                .collect::<Translated<_>>()?;
            Step::Recode { name: name.clone(), source, levels }
        };
        self.steps.push(step);
        Ok(name)
    }

    /// One of a column's values, as the script writes it.
    pub fn literal(&self, column: &Column, value: &str) -> Translated<String> {
        Ok(self.code(&literal(column, &value.into()))?.text)
    }

    /// One of the user's expressions, with the script's names and the exact spelling of each level.
    fn renamed(&mut self, source: &str) -> Translated<Expression> {
        let mut expression = Expression::parse(source).map_err(|fault| fault.reason)?;
        self.rename(&mut expression)?;
        Ok(expression)
    }

    fn rename(&mut self, expression: &mut Expression) -> Translated<()> {
        match &mut expression.node {
            Node::Column(name) => *name = self.variable(name)?,
            Node::Negative(operand) | Node::Not(operand) => self.rename(operand)?,
            Node::Binary(operator, operands) => {
                let [left, right] = &mut **operands;
                if matches!(operator, Operator::Equal | Operator::NotEqual | Operator::In) {
                    self.spell(left, right);
                    self.spell(right, left);
                }
                self.rename(left)?;
                self.rename(right)?;
            }
            Node::Call(_, arguments) => arguments.iter_mut().try_for_each(|argument| self.rename(argument))?,
            Node::Number(_) | Node::Logical(_) | Node::Text(_) => {}
        }
        Ok(())
    }

    /// Writes the values that a column of text is compared with as that column has them.
    fn spell(&self, subject: &Expression, values: &mut Expression) {
        let Node::Column(name) = &subject.node else { return };
        let Some(column) = self.cohort.column(name).ok().filter(|it| it.kind() == ColumnType::Text) else { return };
        match &mut values.node {
            Node::Text(text) => *values = literal(column, &text.as_str().into()),
            Node::Number(number) => *values = literal(column, &(*number).into()),
            Node::Call(name, items) if name == "c" => items.iter_mut().for_each(|item| self.spell(subject, item)),
            _ => {}
        }
    }

    fn filters(&mut self) -> Translated<()> {
        self.steps.push(Step::Heading("Choose the rows."));
        for (name, values) in &self.fit.analysis().rows {
            let column = self.cohort.column(name).map_err(|error| error.to_string())?;
            self.keep(&is_among(&self.name(name), column, values))?;
        }
        if let Some(condition) = &self.fit.analysis().r#where {
            let condition = self.renamed(condition)?;
            self.keep(&condition)?;
        }
        Ok(())
    }

    fn translated(&self, expression: &Expression, prefix: &str) -> Translated<Code> {
        Translator { frame: &self.frame, language: self.language, prefix }.code(expression)
    }

    fn code(&self, expression: &Expression) -> Translated<Code> {
        self.translated(expression, if self.language == Language::R { "d$" } else { "" })
    }

    pub fn keep(&mut self, condition: &Expression) -> Translated<()> {
        let holds = self.frame.evaluate("", condition)?;
        for (kept, holds) in self.frame.kept.iter_mut().zip(holds.numbers().map_err(|error| error.to_string())?) {
            *kept &= *holds == 1.0;
        }
        self.steps.push(Step::Keep(self.translated(condition, "")?));
        Ok(())
    }

    pub fn complete(&mut self, mut names: Vec<String>) -> Translated<()> {
        let mut seen = Vec::new();
        names.retain(|name| {
            !seen.contains(name) && {
                seen.push(name.clone());
                true
            }
        });
        for name in &names {
            let column = self.frame.get(name)?;
            self.frame.kept = (0..).zip(&self.frame.kept).map(|(row, kept)| *kept && !column.is_missing(row)).collect();
        }
        self.steps.push(Step::Complete(names));
        Ok(())
    }

    /// Makes a variable of the script's own, or replaces it.
    pub fn set(&mut self, name: &str, value: &Expression) -> Translated<()> {
        let (made, is_new) = (self.frame.evaluate(name, value)?, self.frame.get(name).is_err());
        self.steps.push(Step::Make { name: name.to_owned(), value: self.code(value)?, is_new, can_overflow: false });
        self.frame.set(made);
        Ok(())
    }

    /// Makes a new variable from a formula in the script's names, and gives its name. A bare name needs none.
    pub fn make(&mut self, wanted: &str, formula: &str) -> Translated<String> {
        let value = parsed(formula)?;
        if let Node::Column(name) = value.node {
            return Ok(name);
        }
        let name = self.frame.fresh(wanted);
        self.set(&name, &value).map(|()| name)
    }
}

pub fn parsed(formula: &str) -> Translated<Expression> {
    Expression::parse(formula).map_err(|_| "an expression would be too long to read".to_owned())
}

/// A value as a column has it: a number, or its text exactly.
fn literal(column: &Column, value: &Value) -> Expression {
    let value = column.annotations.level(value);
    node(match (&column.values, value.number()) {
        (Values::Numbers(_), Some(number)) => Node::Number(number),
        (Values::Text(Factor { levels, .. }), _) => {
            Node::Text(Factor::position(levels, &value).map_or(value.to_string(), |at| levels[at].clone()))
        }
        _ => Node::Text(value.to_string()),
    })
}

/// Whether the variable `name`, which has the values of a column, has one of some values.
pub fn is_among(name: &str, column: &Column, values: &[Value]) -> Expression {
    let list = Node::Call("c".to_owned(), values.iter().map(|value| literal(column, value)).collect());
    node(Node::Binary(Operator::In, Box::new([node(Node::Column(name.to_owned())), node(list)])))
}
