//! `plateau inspect`.

use std::sync::Arc;

use serde_json::json;

use super::{
    Output,
    arguments::InspectOptions,
    files::{self, File},
    settings::{as_flags, for_a_shell, starting_analysis},
    to_json,
};
use crate::{
    analysis::{Analysis, LifeTableMerge, Reading},
    cohort::{self, Cohort, Inputs, Question},
    diagnostics::{Fix, Result, Warning},
    export::{self, printable},
    report::content::{Block, Cell, Row, Sheet},
    table::{ColumnPreview, LifeTable, LifeTablePreview, Preview, Table},
    text,
};

pub fn inspect(options: &InspectOptions) -> Result<Output> {
    let given = options
        .analysis
        .as_deref()
        .map(files::analysis)
        .transpose()?
        .map_or_else(starting_analysis, |(analysis, _)| analysis);
    let Analysis { reading, life_table, .. } = options.settings.applied(given)?;
    let merge = life_table.unwrap_or_default();
    let bytes = files::read(&options.data)?;
    let read = in_shape(&bytes, &reading);
    let understood = |bytes: &[u8], merge| {
        let mut has_column = |name: &str| read.as_ref().is_ok_and(|(_, table)| table.find(name).is_some());
        LifeTable::read_for(bytes, merge, &mut has_column).map(|table| table.preview().clone())
    };
    // The file itself may be a life table, which the data's settings then say how to read.
    let own = LifeTableMerge { reading: reading.clone(), ..merge.clone() };
    let has_file = !options.life_table.is_empty();
    let file = if has_file { File::joined(&options.life_table)? } else { File::for_country(Some(&merge), None)? };
    let is_merged = file.is_some();
    let life_table = match file {
        Some(file) => Some(understood(&file.bytes, &merge)?),
        None if read.as_ref().is_ok_and(|(preview, _)| cohort::holds_patients(preview)) => None,
        None => understood(&bytes, &own).ok(),
    };
    let text = match (read, life_table) {
        (Err(_), Some(life_table)) if !is_merged && options.json => to_json(&json!({"life_table": life_table})),
        (_, Some(life_table)) if !is_merged && !options.json => export::text(&[about(&life_table)]),
        (read, life_table) => {
            let (preview, table) = read?;
            let mut analysis =
                Analysis { model: starting_analysis().model, ..cohort::guess(&preview) }.read_as(reading);
            if is_merged {
                let guessed = cohort::guess_merge(&preview, life_table.as_ref());
                let LifeTableMerge { country, population, columns, reading, .. } = merge;
                analysis.life_table = Some(LifeTableMerge { country, population, columns, reading, ..guessed });
                analysis.outcome.background_hazard = None;
            }
            described(options, &preview, &analysis, &questions(&table, &preview), life_table.as_ref())
        }
    };
    Ok(Output { text, converged: true })
}

/// A file's table, read again if it proves not to have one row for each patient.
fn in_shape(bytes: &[u8], reading: &Reading) -> Result<(Preview, Arc<Table>)> {
    let table = Table::read(bytes, reading)?;
    let preview = table.preview();
    let Reading { stack, join_rows_by, .. } = cohort::first_draft(&preview).reading;
    let shaped = Reading { stack, join_rows_by, ..reading.clone() };
    let shaped = (shaped != *reading).then(|| Table::read(bytes, &shaped).ok()).flatten();
    Ok(shaped.map_or((preview, Arc::new(table)), |table| (table.preview(), Arc::new(table))))
}

fn about(life_table: &LifeTablePreview) -> Block {
    Block::Text(format!("The life table: {}", life_table.summary()))
}

/// What is open about a file's first analysis.
fn questions(table: &Arc<Table>, preview: &Preview) -> Vec<Question> {
    let (mut draft, mut questions) = (cohort::first_draft(preview), Vec::new());
    // Any answer to one question brings up the next.
    while let Some(question) = cohort::missing_column(&draft, preview).or_else(|| cohort::doubt(&draft, preview)) {
        let answered = question.fixes.first().and_then(|fix| draft.patched(&fix.patch).ok());
        questions.push(question);
        match answered.filter(|answered| *answered != draft) {
            Some(answered) => draft = answered,
            None => break,
        }
    }
    let draft = Analysis { reading: preview.reading.clone(), model: starting_analysis().model, ..draft };
    let cohort = draft.check().and_then(|it| Cohort::new(&Inputs { table: table.clone(), life_table: None }, &it));
    questions.extend(cohort.iter().flat_map(Cohort::questions));
    questions
}

fn described(
    options: &InspectOptions,
    preview: &Preview,
    analysis: &Analysis,
    questions: &[Question],
    life_table: Option<&LifeTablePreview>,
) -> String {
    let endpoints: Vec<_> = cohort::endpoints(preview).iter().map(cohort::Endpoint::fix).collect();
    if options.json {
        return to_json(&json!({
            "preview": preview, "analysis": analysis.to_json(), "endpoints": endpoints, "questions": questions,
            "life_table": life_table,
        }));
    }
    let problems = preview.columns.iter().filter_map(|it| it.problem.as_ref());
    let warnings = preview.warnings.iter().cloned().chain(problems.map(|it| Warning::new(&it.code, &it.message)));
    let blocks: Vec<_> = [Block::Table(columns(preview))]
        .into_iter()
        .chain(warnings.map(Block::Warning))
        .chain(life_table.map(about))
        .collect();
    let mut text = export::text(&super::with_flags(blocks, options.analysis.is_some()));
    let answers = |fixes: &[Fix]| super::answers(fixes, false);
    if endpoints.len() > 1 && !questions.iter().any(|question| question.fixes == endpoints) {
        text += &format!("\nEndpoints in this file:\n{}", answers(&endpoints));
    }
    for question in questions {
        text += &format!("\n{}\n{}", printable(&question.title), answers(&question.fixes));
    }
    let path = |path: &std::path::PathBuf| for_a_shell(&path.to_string_lossy());
    let life_tables: String = options.life_table.iter().map(|it| format!(" --life-table {}", path(it))).collect();
    let flags = as_flags(&Analysis { model: Default::default(), ..analysis.clone() }.to_json(), false);
    let command = printable(&format!("plateau fit {}{life_tables} {flags}", path(&options.data)));
    let first = if questions.is_empty() { "A first fit" } else { "A first fit, once your answers are added" };
    format!(
        "{text}\n{first}:\n  {}\n\nA first analysis, to save and edit:\n{}",
        command.trim_end(),
        to_json(&analysis.to_json())
    )
}

fn columns(preview: &Preview) -> Sheet {
    let labelled = preview.columns.iter().any(|column| !column.annotations.label.is_empty());
    let line = |column: &ColumnPreview| {
        let mut cells = vec![
            Cell::Text(column.name.clone()),
            Cell::Text(column.kind.to_string()),
            Cell::Number(column.missing as f64, text::count(column.missing)),
            Cell::Text(column.values_in_brief()),
        ];
        cells.extend(labelled.then(|| Cell::Text(text::shortened(&column.annotations.label, 50))));
        Row { cells, ..Row::default() }
    };
    Sheet {
        title: text::counted(preview.rows, "row"),
        note: format!("Read as {}", json!(preview.reading)),
        header: ["Column", "Type", "Missing", "Values"]
            .into_iter()
            .chain(labelled.then_some("Label"))
            .map(str::to_owned)
            .collect(),
        rows: preview.columns.iter().map(line).collect(),
        ..Sheet::default()
    }
}
