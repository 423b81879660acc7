//! `plateau inspect`.

use super::{Output, arguments::InspectOptions, files, to_json};
use crate::{
    analysis::{Analysis, Kind},
    cohort::guess,
    diagnostics::{Result, Warning},
    export,
    report::content::{Block, Cell, Row, Sheet},
    table::{ColumnPreview, Table},
    text,
};

pub fn inspect(options: &InspectOptions) -> Result<Output> {
    let reading =
        options.analysis.as_deref().map(files::analysis).transpose()?.map(|it| it.0.reading).unwrap_or_default();
    let preview = Table::read(&files::read(&options.data)?, &reading)?.preview();
    let mut analysis = Analysis { reading, ..guess(&preview) };
    analysis.model.kind = Some(Kind::Mixture);
    if options.json {
        return Ok(Output {
            text: to_json(&serde_json::json!({"preview": preview, "analysis": analysis.to_json()})),
            converged: true,
        });
    }
    let line = |it: &ColumnPreview| {
        let missing = Cell::Number(it.missing as f64, text::count(it.missing));
        Row {
            cells: vec![
                Cell::Text(it.name.clone()),
                Cell::Text(it.kind.to_string()),
                missing,
                Cell::Text(it.values_in_brief()),
            ],
            action: None,
        }
    };
    let sheet = Sheet {
        title: text::counted(preview.rows, "row"),
        note: format!("Read as {}", serde_json::json!(preview.reading)),
        header: ["Column", "Type", "Missing", "Values"].map(str::to_owned).to_vec(),
        rows: preview.columns.iter().map(line).collect(),
        ..Sheet::default()
    };
    let problems =
        preview.columns.iter().filter_map(|it| it.problem.as_ref()).map(|it| Warning::new(&it.code, &it.message));
    let blocks: Vec<_> = [Block::Table(sheet)]
        .into_iter()
        .chain(preview.warnings.iter().cloned().chain(problems).map(Block::Warning))
        .collect();
    Ok(Output {
        text: format!(
            "{}\nA first analysis, to save and edit:\n{}",
            export::text(&blocks),
            to_json(&analysis.to_json())
        ),
        converged: true,
    })
}
