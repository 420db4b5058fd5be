//! A run of the gate as one page, with a matrix of operation against operation for each container.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::page::STYLE;
use crate::summary::Group;
use crate::{Style, Summary};

const WHOLE_WORDS: &str = "table { overflow-wrap: normal; }";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A page with the summary, links to the violations' pages, and the matrices.
pub fn matrix_page(summary: &Summary<'_>) -> String {
    let verdict = summary.verdict();
    let mut body = format!("<h1>The gate: <span class=\"{verdict}\">{verdict}</span></h1>\n");
    let rows = || summary.groups.iter().flat_map(|group| &group.rows);
    if rows().any(|row| row.page.is_some()) {
        body += "<p>The executions that broke a claim. An exhibit is meant to have one.</p>\n";
    }
    body += "<ul>";
    for row in rows() {
        if let Some(page) = &row.page {
            let about = format!("{} under {}: {}", row.subject, row.engine, row.scenario);
            let _ =
                writeln!(body, "<li><a href=\"{}\">{}</a></li>", escaped(page), escaped(&about));
        }
    }
    body += "</ul>\n<table>";
    for (place, cells) in summary.table(&Style::default()).iter().enumerate() {
        let tag = if place == 0 { "th" } else { "td" };
        let _ = writeln!(
            body,
            "<tr>{}</tr>",
            cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell)))
                .collect::<String>()
        );
    }
    body += "</table>\n";
    body.extend(summary.groups.iter().filter(|group| !group.must_be_caught()).filter_map(matrix));
    format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>linpoint</title>\n<style>{STYLE}{WHOLE_WORDS}</style>\n<main>{body}</main></html>\n"
    )
}

fn matrix(group: &Group<'_>) -> Option<String> {
    let names: BTreeSet<_> = group.rows.iter().flat_map(|row| row.pair.iter().flatten()).collect();
    names.first()?;
    let mut table =
        format!("<h2>{} under {}</h2>\n<table><tr><td></td>", escaped(group.subject), group.engine);
    table.extend(names.iter().map(|name| format!("<th scope=\"col\">{}</th>", escaped(name))));
    for &first in &names {
        let _ = write!(table, "</tr>\n<tr><th scope=\"row\">{}</th>", escaped(first));
        for &second in &names {
            let meets = |[one, other]: &[String; 2]| {
                [(one, other), (other, one)].contains(&(first, second))
            };
            let cell = Group {
                rows: group
                    .rows
                    .iter()
                    .copied()
                    .filter(|row| row.pair.as_ref().is_some_and(meets))
                    .collect(),
                ..*group
            };
            let executions: u64 = cell.rows.iter().map(|row| row.executions).sum();
            let _ = match cell.verdict() {
                _ if cell.rows.is_empty() => write!(table, "<td>not run</td>"),
                verdict => write!(
                    table,
                    "<td><b class=\"{verdict}\">{verdict}</b> {executions} executions<br><small>{}</small></td>",
                    cell.coverage()
                ),
            };
        }
    }
    Some(table + "</tr></table>\n")
}
