//! What the screen for published figures asks of a worker.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::{
    analysis::{Analysis, Reading},
    diagnostics::{Error, Result},
    export,
    reconstruction::{Picture, Tracing, follow, read_pairs},
    report,
    table::Table,
};

/// A request, as `web/figure/types.d.ts` has it too.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Request {
    /// The rows of the file.
    Pairs,
    /// The pixels of the curve through some clicks. The file is the picture's pixels, in rows of this width.
    Follow { tracing: Tracing, clicks: Vec<[f64; 2]>, width: usize },
    /// Every arm's patients.
    Reconstruct(Tracing),
}

pub fn answer(request: &str, file: &[u8]) -> Result<Json> {
    let unreadable = |error| Error::new("invalid_project", format!("The tracing is damaged ({error}). Start afresh."));
    Ok(match serde_json::from_str(request).map_err(unreadable)? {
        Request::Pairs => json!(read_pairs(file)?),
        Request::Follow { tracing, clicks, width } => {
            let pixels = follow(Picture { width, rgba: file }, &tracing.axes()?, &clicks)?;
            json!(pixels.iter().map(|pixel| pixel.map(|part| (100.0 * part).round() / 100.0)).collect::<Vec<_>>())
        }
        Request::Reconstruct(tracing) => reconstruct(&tracing)?,
    })
}

fn reconstruct(tracing: &Tracing) -> Result<Json> {
    let (axes, outcomes): (_, Vec<_>) =
        (tracing.axes(), tracing.arms.iter().map(|arm| tracing.reconstruct(arm)).collect());
    let (mut arms, mut named, mut colours) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (arm, outcome)) in tracing.arms.iter().zip(&outcomes).enumerate() {
        let mut curve = Vec::new();
        if let Ok(found) = outcome {
            curve.extend(axes.iter().flat_map(|axes| found.corners().into_iter().map(|corner| axes.pixel(corner))));
            named.push((arm.name.trim(), found));
            colours.push(index);
        }
        let counts = outcome.as_ref().ok().map(|found| [found.exits.len(), found.events()]);
        arms.push(json!({"problem": outcome.as_ref().err(), "counts": counts, "curve": curve}));
    }
    let is_whole = !named.is_empty() && named.len() == arms.len();
    let csv = is_whole.then(|| export::csv(&report::reconstructed_patients(&named)));
    let analysis = csv.as_ref().map(|csv| first_analysis(tracing, csv)).transpose()?;
    let blocks = crate::json::write(&report::reconstruction(&named, &colours, tracing.unit));
    Ok(json!({"axes": axes.err(), "arms": arms, "blocks": blocks, "csv": csv, "analysis": analysis}))
}

/// A Weibull mixture for each arm, with the first as the comparator.
fn first_analysis(tracing: &Tracing, csv: &str) -> Result<Json> {
    let outcome = json!({"time": "time", "event": "event", "unit": tracing.unit});
    let mut analysis =
        Analysis::from_json(json!({"outcome": outcome, "model": {"kind": "mixture"}, "extrapolation": {}}))?;
    if tracing.arms.len() > 1 {
        // The file may not spell a name as it was typed.
        let comparator = Table::read(csv.as_bytes(), &Reading::default())?.column("arm")?.cell(0);
        let by_arm = json!({"terms": ["arm"]});
        let parts = json!({"cure": by_arm, "ln_lambda": by_arm, "ln_gamma": by_arm});
        analysis = analysis
            .patched(&json!({"categorical": {"arm": comparator}, "parts": parts, "display": {"by": ["arm"]}}))?;
    }
    Ok(analysis.to_json())
}
