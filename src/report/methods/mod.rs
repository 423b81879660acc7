//! The account of the data, and a methods paragraph for a paper.

mod data;
mod further;
mod model;
mod sources;

use std::collections::BTreeSet;

pub use further::of as further;
use sources::{PERME, TURNBULL};

use super::{
    Section, View,
    answer::observed_name,
    cells::{self, words},
    content::Block,
    formula, registry,
};
use crate::{
    RELEASE,
    analysis::{Choice, Family, Method},
    inference::{
        follow_up::{HORIZON_YEARS, Verdict},
        groups::{Between, Measure},
    },
    text,
};

/// Sentences, and the references that they cite.
#[derive(Default)]
pub struct Paragraph {
    sentences: Vec<String>,
    /// In alphabetical order.
    pub sources: BTreeSet<&'static str>,
}

impl Paragraph {
    pub fn say(&mut self, sentence: impl Into<String>) {
        self.sentences.push(sentence.into());
    }

    pub fn say_all(&mut self, sentences: impl IntoIterator<Item = impl Into<String>>) {
        self.sentences.extend(sentences.into_iter().map(Into::into));
    }

    pub fn cite(&mut self, sentence: impl Into<String>, source: &'static str) {
        self.say(sentence);
        self.sources.insert(source);
    }

    pub fn block(&self) -> Option<Block> {
        (!self.sentences.is_empty()).then(|| Block::Text(self.sentences.join(" ")))
    }

    fn references(&self) -> impl Iterator<Item = Block> {
        self.sources.iter().map(|source| Block::Text((*source).to_owned()))
    }
}

pub fn all(view: &View) -> Vec<Block> {
    let (main, mut blocks) = (paragraph(view), vec![account(view)]);
    blocks.extend(life_table(view));
    let mut add = |heading: String, own: Vec<Block>| {
        blocks.extend((!own.is_empty()).then_some(Block::Heading(heading)).into_iter().chain(own));
    };
    add("For a methods section".into(), Vec::from_iter(main.block()));
    add("The model".into(), formula(view.analysis).into_iter().map(Block::Text).collect());
    add("References".into(), main.references().collect());
    for section in Section::of(view.analysis) {
        let own = further(view, section);
        add(
            format!("Add this if you report “{}”", section.label()),
            own.block().into_iter().chain(own.references()).collect(),
        );
    }
    blocks
}

/// How the life table was understood, if there is one.
pub fn life_table(view: &View) -> Option<Block> {
    Some(Block::Text(format!("The life table: {}", view.fit.cohort().expected.as_ref()?.life_table().summary())))
}

pub fn account(view: &View) -> Block {
    let account = &view.result.rows;
    let left_out = account.left_out.iter().map(|it| (format!("Left out: {}", it.reason), it.rows));
    let lines = [("Read".to_owned(), account.read)]
        .into_iter()
        .chain(left_out)
        .chain([("Used".to_owned(), account.used), ("Used, with an event".to_owned(), view.result.events)]);
    let rows = lines.map(|(name, rows)| vec![words(name), cells::count(rows)]).collect();
    cells::table("rows", "The rows", "A row is counted under the first reason that applies.", &["Rows", "Number"], rows)
}

/// All that is needed to repeat the fit and its summary, and nothing else.
pub fn paragraph(view: &View) -> Paragraph {
    let (analysis, mut paragraph) = (view.analysis, Paragraph::default());
    data::describe(view, &mut paragraph);
    registry::methods(view, Section::Summary, &mut paragraph);
    if view.fit.model().is_some() {
        model::describe(view, &mut paragraph);
    }
    let (cited, source) = match observed_name(analysis) {
        name if name == Method::PoharPerme.label() => (" (Pohar Perme et al. 2012)", Some(PERME)),
        "Turnbull" => (" (Turnbull 1976)", Some(TURNBULL)),
        _ => ("", None),
    };
    let variances = if analysis.has_robust_curves() { ", with robust variances" } else { "" };
    paragraph.say(format!("Observed curves were {} estimates{cited}{variances}.", observed_name(analysis)));
    paragraph.sources.extend(source);
    paragraph.say_all(comparison(view));
    let everyone = view.fit.unadjusted().cohort().time.len();
    paragraph.say_all((everyone > view.result.n).then(|| {
        format!(
            "The patients' characteristics and the unadjusted comparisons included all {} with an outcome.",
            text::counted(everyone, "record")
        )
    }));
    paragraph.say(follow_up(view));
    let is_random = view.result.replicates.is_some() || view.family() == Family::Quantile;
    let seed = if is_random { format!(", with the random seed {}", analysis.seed()) } else { String::new() };
    paragraph.say(format!("We used Plateau {RELEASE}, a program for cure models{seed}."));
    paragraph
}

/// What the key results set the groups against each other by.
fn comparison(view: &View) -> Option<String> {
    let by: Vec<_> = view.analysis.display.by.iter().map(|name| view.fit.label(name)).collect();
    let how = match &view.fit.differences()?.measure {
        Measure::Cure => {
            "the difference in the cure fraction and the ratio of the median times of the uncured".to_owned()
        }
        Measure::Survival(landmark) => {
            let ratio = if view.analysis.has_background() { "" } else { " and the hazard ratio from a Cox model" };
            format!("the difference in observed {} at {}{ratio}", view.survival(), landmark.name)
        }
    };
    let has_test = view.fit.arms().is_some_and(|arms| arms.test(Between::LogRank).is_some());
    let test =
        if has_test { " We also used the log-rank test and the restricted mean survival time (RMST)." } else { "" };
    Some(format!("We compared the groups of {} by {how}.{test}", text::list(&by)))
}

fn follow_up(view: &View) -> String {
    let horizon = view.result.follow_up.as_ref().and_then(|it| it.horizon);
    let horizon = horizon.map(|_| format!(", and counted no event after {HORIZON_YEARS} years")).unwrap_or_default();
    let judgement = view.fit.judgement();
    let [lower, upper] = judgement.range.map(text::whole_percent);
    let verdict = match judgement.verdict {
        Verdict::Sufficient => "long enough",
        Verdict::Doubtful => "possibly too short",
        Verdict::Insufficient => "too short",
    };
    format!(
        "We assessed follow-up from the late hazard, without a model, and found it {verdict} to show a plateau. For the \
         plausible range of the cure fraction ({lower} to {upper} at the 95% level), we assumed a Weibull or loglogistic \
         tail, or a constant late hazard if that fitted better{horizon}."
    )
}
