//! The worker's part in the lessons, homework and plans.

use super::{Session, read_all};
use crate::{
    analysis::Analysis,
    diagnostics::Result,
    export,
    json::write as json,
    report,
    teaching::{planning::Plan, starts},
    web::protocol::TeachingRequest,
};

impl Session {
    pub(super) fn teach(&mut self, request: TeachingRequest, analysis: &Analysis) -> Result<String> {
        Ok(match request {
            TeachingRequest::Lesson(lesson, settings) => json(&report::lesson(lesson, &settings)?),
            TeachingRequest::Homework(lab, students) => {
                json(&export::Source::unnamed(&export::homework(&lab, students)?))
            }
            TeachingRequest::Starts => json(&starts(self.fit(analysis)?, &report::model_name(analysis))),
            TeachingRequest::Round(settings, round) => json(&json(&Plan::new(settings)?.round(round))),
            TeachingRequest::Plan(settings, rounds) => {
                let plan = Plan::new(settings)?;
                let outcomes = plan.merge(&read_all(&rounds)?);
                json(&(json(&outcomes), report::plan(&plan, &outcomes)))
            }
        })
    }
}
