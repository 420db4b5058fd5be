//! Tables that fit the terminal.

use textwrap::core::display_width;

use crate::Style;

/// A thread's column is not made narrower than this. The threads then share one.
const NARROWEST: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tone {
    Plain,
    Strong,
    Marked,
}

pub(crate) enum Row {
    Rule,
    /// Text in some threads' columns, and a remark in a last one.
    Cells {
        cells: Vec<(usize, String)>,
        remark: String,
        tone: Tone,
    },
}

impl Row {
    pub fn new(thread: usize, text: String, remark: &str, tone: Tone) -> Self {
        Self::Cells { cells: vec![(thread, text)], remark: remark.to_owned(), tone }
    }
}

/// One column for each heading, and one for remarks.
pub(crate) fn columns(headings: &[String], rows: &[Row], style: &Style) -> String {
    let mut widths: Vec<_> = headings.iter().map(|heading| display_width(heading)).collect();
    let mut remark_width = 0;
    for row in rows {
        if let Row::Cells { cells, remark, .. } = row {
            cells.iter().for_each(|(thread, text)| {
                widths[*thread] = widths[*thread].max(display_width(text))
            });
            remark_width = remark_width.max(display_width(remark));
        }
    }
    let room = style.width.saturating_sub(3 * widths.len() + 2 + remark_width);
    while let Some(widest) =
        (widths.iter().sum::<usize>() > room).then(|| widths.iter_mut().max()).flatten()
    {
        if *widest <= NARROWEST {
            return one_column(headings, rows, style);
        }
        *widest -= 1;
    }
    let rule =
        widths.iter().map(|width| format!("+-{}-", "-".repeat(*width))).collect::<String>() + "+\n";
    let heading = Row::Cells {
        cells: headings.iter().cloned().enumerate().collect(),
        remark: String::new(),
        tone: Tone::Strong,
    };
    let framed = [&Row::Rule, &heading, &Row::Rule].into_iter().chain(rows).chain([&Row::Rule]);
    framed
        .map(|row| match row {
            Row::Rule => rule.clone(),
            Row::Cells { cells, remark, tone } => lines(&widths, cells, remark, *tone, style),
        })
        .collect()
}

fn lines(
    widths: &[usize],
    cells: &[(usize, String)],
    mut remark: &str,
    tone: Tone,
    style: &Style,
) -> String {
    let mut wrapped = vec![String::new(); widths.len()];
    for (thread, text) in cells {
        wrapped[*thread] = Style { width: widths[*thread], ..*style }.paragraph(text);
    }
    let mut out = String::new();
    for line in 0..wrapped.iter().map(|cell| cell.lines().count()).max().unwrap_or(0) {
        for (cell, width) in wrapped.iter().zip(widths) {
            let text = cell.lines().nth(line).unwrap_or_default();
            out += &format!(
                "| {}{} ",
                toned(text, tone, style),
                " ".repeat(width.saturating_sub(display_width(text)))
            );
        }
        out += &match std::mem::take(&mut remark) {
            "" => "|\n".to_owned(),
            remark => format!("| {}\n", style.paint(&console::Style::new().dim(), remark)),
        };
    }
    out
}

fn one_column(headings: &[String], rows: &[Row], style: &Style) -> String {
    let (mut out, mut last) = (String::new(), None);
    for row in rows {
        let Row::Cells { cells, remark, tone } = row else { continue };
        for (thread, text) in cells {
            if last.replace(thread) != Some(thread) {
                out += &format!("{}:\n", headings[*thread]);
            }
            let line = if remark.is_empty() {
                format!("  {text}")
            } else {
                format!("  {text} ({remark})")
            };
            out += &(toned(&style.paragraph(&line), *tone, style) + "\n");
        }
    }
    out
}

fn toned(text: &str, tone: Tone, style: &Style) -> String {
    match tone {
        Tone::Strong if !text.is_empty() => style.paint(&console::Style::new().bold(), text),
        Tone::Marked if !text.is_empty() => style.paint(&console::Style::new().cyan(), text),
        _ => text.to_owned(),
    }
}

/// Rows of cells in aligned columns, with no frame.
pub fn plain_table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| console::measure_text_width(cell))
            .max()
    };
    let widths: Vec<_> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| {
            console::pad_str(cell, width + 2, console::Alignment::Left, None)
        });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
