//! The verdict on follow-up in Narisetty and Koenker's designs, of which case 4 is too short.

use plateau::{
    analysis::{InferenceMethod, Method},
    inference::follow_up::Verdict,
    simulation::NarisettyKoenker,
};

use super::Options;

pub fn verdicts(options: Options) {
    println!("case,n,long_enough,may_be_too_short,too_short");
    for (case, rows) in [1, 2, 4, 5].into_iter().flat_map(|case| [(case, 200), (case, 500)]) {
        let design = NarisettyKoenker::case(case);
        let mut analysis = design.analysis();
        // The verdict on a quantile model rests on the data alone, so the quickest method serves.
        (analysis.model.method, analysis.inference.method) = (Some(Method::Lna), Some(InferenceMethod::None));
        let (results, _) = options.repeat(500, &analysis, |rng| design.draw(rows, rng));
        let share = |verdict| {
            let given =
                results.iter().filter(|result| result.follow_up.as_ref().is_some_and(|it| it.verdict == verdict));
            format!("{:.1}%", 100.0 * given.count() as f64 / results.len() as f64)
        };
        println!(
            "{case},{rows},{}",
            [Verdict::Sufficient, Verdict::Doubtful, Verdict::Insufficient].map(share).join(",")
        );
    }
}
