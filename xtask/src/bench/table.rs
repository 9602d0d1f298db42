//! Markdown tables that also line up as plain text.

use std::fmt;

use super::stats::geometric_mean;
use super::workloads::Workload;

pub struct Table {
    title: String,
    /// The first row is the header, and the first column holds labels.
    rows: Vec<Vec<String>>,
}

/// A figure for each workload of a table.
pub struct Column {
    pub heading: String,
    pub values: Vec<Option<f64>>,
}

impl Table {
    pub fn new(
        title: &str,
        corner: &str,
        headings: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        let mut table = Self {
            title: title.to_owned(),
            rows: Vec::new(),
        };
        table.row(
            corner,
            headings.into_iter().map(|heading| heading.to_string()),
        );
        table
    }

    pub fn row(&mut self, label: impl ToString, cells: impl IntoIterator<Item = String>) {
        self.rows
            .push([label.to_string()].into_iter().chain(cells).collect());
    }

    /// A row for each workload, then the geometric mean.
    pub fn of_names(title: &str, workloads: &[impl fmt::Display], columns: &[Column]) -> Self {
        let mut table = Self::new(
            title,
            "Workload",
            columns.iter().map(|column| &column.heading),
        );
        for (index, workload) in workloads.iter().enumerate() {
            table.row(
                workload,
                columns.iter().map(|column| figure(column.values[index])),
            );
        }
        let all: Vec<_> = (0..workloads.len()).collect();
        if all.len() > 1 {
            table.mean_row("**geometric mean**", &all, columns);
        }
        table
    }

    /// The same, and then the geometric mean of the real programs.
    pub fn of_workloads(title: &str, workloads: &[Workload], columns: &[Column]) -> Self {
        let mut table = Self::of_names(title, workloads, columns);
        let real: Vec<_> = (0..workloads.len())
            .filter(|&row| workloads[row].is_real())
            .collect();
        if real.len() > 1 && real.len() != workloads.len() {
            table.mean_row("**real programs**", &real, columns);
        }
        table
    }

    fn mean_row(&mut self, label: &str, rows: &[usize], columns: &[Column]) {
        let mean = |column: &Column| geometric_mean(rows.iter().map(|&row| column.values[row]));
        self.row(label, columns.iter().map(|column| figure(mean(column))));
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width_of = |column: usize| {
            self.rows
                .iter()
                .map(|row| row[column].chars().count())
                .fold(1, usize::max)
        };
        let widths: Vec<_> = (0..self.rows[0].len()).map(width_of).collect();
        writeln!(out, "### {}\n", self.title)?;
        for (index, row) in self.rows.iter().enumerate() {
            write!(out, "| {:1$} |", row[0], widths[0])?;
            for (cell, width) in row.iter().zip(&widths).skip(1) {
                write!(out, " {cell:>width$} |")?;
            }
            writeln!(out)?;
            if index == 0 {
                write!(out, "|{}|", "-".repeat(widths[0] + 2))?;
                for width in &widths[1..] {
                    write!(out, "{}:|", "-".repeat(width + 1))?;
                }
                writeln!(out)?;
            }
        }
        Ok(())
    }
}

/// About three significant digits, which is all that a timing has.
pub fn figure(value: Option<f64>) -> String {
    match value {
        None => "failed".to_owned(),
        Some(value) if value >= 99.95 => format!("{value:.0}"),
        Some(value) if value >= 9.995 => format!("{value:.1}"),
        Some(value) if value >= 0.9995 => format!("{value:.2}"),
        Some(value) => format!("{value:.3}"),
    }
}

#[cfg(test)]
mod tests {
    use super::{Column, Table, Workload, figure};

    fn column(heading: &str, values: &[Option<f64>]) -> Column {
        Column {
            heading: heading.to_owned(),
            values: values.to_vec(),
        }
    }

    #[test]
    fn figures_keep_three_digits() {
        let shown = [0.2346, 0.9999, 2.346, 9.999, 23.46, 2345.6].map(|value| figure(Some(value)));
        assert_eq!(shown, ["0.235", "1.00", "2.35", "10.0", "23.5", "2346"]);
    }

    #[test]
    fn a_failure_spoils_only_the_means_that_hold_it() {
        let workloads = [Workload::Zstd, Workload::Sqlite, Workload::Sort];
        let columns = [
            column("tsan", &[Some(2.0), Some(8.0), Some(32.0)]),
            column("deadheat", &[Some(1.0), Some(4.0), None]),
        ];
        let expected = "\
### Time

| Workload           | tsan | deadheat |
|--------------------|-----:|---------:|
| zstd               | 2.00 |     1.00 |
| sqlite             | 8.00 |     4.00 |
| sort               | 32.0 |   failed |
| **geometric mean** | 8.00 |   failed |
| **real programs**  | 4.00 |     2.00 |
";
        assert_eq!(
            Table::of_workloads("Time", &workloads, &columns).to_string(),
            expected
        );
    }

    #[test]
    fn one_workload_has_no_mean() {
        let table = Table::of_workloads("Time", &[Workload::Zstd], &[column("a", &[Some(1.0)])]);
        assert!(!table.to_string().contains("**"));
    }
}
