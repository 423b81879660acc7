//! Which tests set groups against each other.

use crate::{
    analysis::choice,
    cohort::{Cohort, Group},
    models::nonparametric::{Cause, gray, net_log_rank},
    numeric::score_test::Test,
};

/// The cost of Gray's test grows as the cube of the number of groups, so it takes no more than this.
const MOST_FOR_GRAY: usize = 20;

choice! {
    /// A test between groups.
    Between {
        LogRank = "log_rank", "Log-rank test";
        NetLogRank = "net_log_rank", "Log-rank test of net survival";
        Gray = "gray", "Gray's test of the event";
        GrayCompeting = "gray_competing", "Gray's test of the competing events";
    }
}

/// Those beside the log-rank test: of net survival with a life table, and Gray's with competing events.
pub(super) fn further(cohort: &Cohort, groups: &[Group], strata: &[Option<u32>]) -> Vec<(Between, Option<Test>)> {
    let by_stratum = || {
        let count = strata.iter().flatten().max().map_or(0, |last| *last as usize + 1);
        let mut members = vec![vec![Vec::new(); groups.len()]; count];
        for (index, group) in groups.iter().enumerate() {
            for (member, stratum) in group.members.iter().filter_map(|&it| Some((it, strata[it as usize]?))) {
                members[stratum as usize][index].push(member);
            }
        }
        // A stratum with only one group in it has nothing to compare.
        members.retain(|groups| groups.iter().filter(|members| !members.is_empty()).count() > 1);
        members
    };
    match &cohort.expected {
        Some(expected) => vec![(Between::NetLogRank, net_log_rank(cohort, expected, &by_stratum()))],
        None if cohort.competing.is_some() && groups.len() <= MOST_FOR_GRAY => {
            let (strata, tests) =
                (by_stratum(), [(Between::Gray, Cause::Disease), (Between::GrayCompeting, Cause::Other)]);
            tests.map(|(between, cause)| (between, gray(cohort, &strata, cause))).into()
        }
        None => Vec::new(),
    }
}
