//! The variables that stand for the model's terms. Splines and interactions are written out column by column, so that
//! every coefficient has the meaning that it has in Plateau.

use std::collections::BTreeMap;

use super::{
    Translated,
    plan::{Plan, Step, is_among},
    unless,
};
use crate::{
    analysis::{Kind, Part},
    cohort::{Covariate, Piece},
    export::Language,
};

/// The formula for the function of a restricted cubic spline that bends at an inner knot.
fn bend(x: &str, knots: &[f64], inner: usize) -> String {
    let [first, knot, last] = [knots[0], knots[inner], knots[knots.len() - 1]];
    let [first, knot, last] = [first, knot, last].map(|it| if it < 0.0 { format!("({it})") } else { it.to_string() });
    let cube = |knot: &str| format!("pmax({x} - {knot}, 0)^3");
    format!(
        "({} - (({last} - {knot}) * {} + ({knot} - {first}) * {}) / ({last} - {first})) / ({last} - {first})^2",
        cube(&knot),
        cube(&first),
        cube(&last)
    )
}

impl Plan<'_> {
    pub(super) fn covariates(&mut self) -> Translated<()> {
        let (analysis, cohort) = (self.fit.analysis(), self.cohort);
        unless([
            (analysis.parts.values().any(|it| !it.fixed.is_empty()), "Plateau does not translate fixed coefficients"),
            (
                analysis.parts.values().any(|it| it.intercept == Some(false)),
                "Plateau does not translate a submodel without an intercept",
            ),
        ])?;
        self.steps.push(Step::Heading("Code the covariates."));
        // smcure takes only columns of numbers, as do some of Stata's commands.
        let has_factors = self.language == Language::R && analysis.model.kind() != Kind::Ph;
        let (covariates, mut made) = (cohort.covariates(), BTreeMap::new());
        for (index, design) in cohort.designs.parts.iter().enumerate() {
            let (products, mut names) = (cohort.products(index), Vec::new());
            for (_, columns) in &design.terms {
                let own = &products[columns.clone()];
                let first = &covariates[own[0][0].covariate];
                match first.levels.filter(|levels| has_factors && own[0].len() == 1 && own.len() + 1 == levels.len()) {
                    Some(levels) => names.push(self.factor(first.name, levels)?),
                    None => {
                        for pieces in own {
                            names.push(self.product(pieces, &covariates, &mut made)?);
                        }
                    }
                }
            }
            self.terms.push(names);
        }
        Ok(())
    }

    fn factor(&mut self, column: &str, levels: &[String]) -> Translated<String> {
        let name = self.name(column);
        if self.factors.iter().all(|(known, _)| *known != name) {
            let values = self.frame.get(&name)?;
            unless([(
                values.kind() == crate::analysis::ColumnType::Date,
                "Plateau does not translate dates as a factor",
            )])?;
            let levels = levels.iter().map(|level| self.literal(values, level)).collect::<Translated<_>>()?;
            self.factors.push((name.clone(), levels));
        }
        Ok(name)
    }

    /// The variable for one column of a design. `made` has those that there are already, by their formulas.
    fn product(
        &mut self,
        pieces: &[Piece],
        covariates: &[Covariate],
        made: &mut BTreeMap<String, String>,
    ) -> Translated<String> {
        let mut names = Vec::new();
        for &Piece { covariate, column } in pieces {
            let (own, key) = (&covariates[covariate], format!("{covariate} {column}"));
            let source = self.name(own.name);
            let name = match (made.get(&key), own.levels, own.knots) {
                (Some(known), ..) => known.clone(),
                (_, Some(levels), _) => {
                    let name = self.frame.fresh(&format!("{source}_{}", levels[column]));
                    let indicator = is_among(&source, self.frame.get(&source)?, &[levels[column].as_str().into()]);
                    self.set(&name, &indicator).map(|()| name)?
                }
                (.., Some(knots)) if column > 0 => {
                    self.make(&format!("{source}_spline{}", column + 1), &bend(&source, knots, column))?
                }
                _ => source,
            };
            made.insert(key, name.clone());
            names.push(name);
        }
        let formula = names.join(" * ");
        if !made.contains_key(&formula) {
            made.insert(formula.clone(), self.make(&names.join("_x_"), &formula)?);
        }
        Ok(made[&formula].clone())
    }

    /// The variables for the terms of a part, which has none if the model lacks it.
    pub fn terms_of(&self, part: Part) -> &[String] {
        self.cohort.designs.parts.iter().position(|design| design.part == part).map_or(&[], |at| &self.terms[at])
    }

    /// The sum that a part's offset is, with its sign, if it has one.
    pub fn offset_of(&self, part: Part) -> Option<String> {
        let predictor = self.analysis.parts.get(&part).filter(|it| !it.offset.is_empty())?;
        let sum = predictor.offset.iter().map(|name| self.name(name)).collect::<Vec<_>>().join(" + ");
        let is_subtracted = predictor.offset_coefficient(&self.analysis.model, part).is_ok_and(|it| it < 0.0);
        Some(if is_subtracted { format!("-({sum})") } else { sum })
    }

    pub fn has_offset(&self) -> bool {
        self.analysis.parts.values().any(|it| !it.offset.is_empty())
    }

    /// The variables of some of the analysis's columns.
    pub fn names(&self, columns: &[String]) -> Vec<String> {
        columns.iter().map(|column| self.name(column)).collect()
    }

    /// The variables of the weights and of the clusters.
    pub fn design(&self) -> [Option<String>; 2] {
        [&self.analysis.outcome.weight, &self.analysis.outcome.cluster]
            .map(|it| it.as_ref().map(|column| self.name(column)))
    }

    /// The steps, without a heading that has nothing under it.
    pub fn shown_steps(&self) -> impl Iterator<Item = &Step> {
        let is_heading = |step: Option<&Step>| step.is_none_or(|step| matches!(step, Step::Heading(_)));
        (0..self.steps.len())
            .filter(move |&at| !(is_heading(self.steps.get(at)) && is_heading(self.steps.get(at + 1))))
            .map(|at| &self.steps[at])
    }
}
