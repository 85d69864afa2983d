//! The sheets of an `.xlsx`, `.xls` or `.ods` file, as text with tabs between the cells.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{Cursor, Read},
    path::Path,
};

use calamine::{Data, Reader, SheetVisible, Sheets, open_workbook_auto_from_rs};
use whilec_language::{source::clip, syntax::MAX_SOURCE_BYTES};

use super::{
    files::Text,
    stop::{Status, Stop},
};

/// How a ZIP archive starts, and how Excel's older format does.
const SIGNATURES: [[u8; 4]; 2] = [*b"PK\x03\x04", [0xd0, 0xcf, 0x11, 0xe0]];

/// The cells that are not empty, by row and then by column.
type Rows = BTreeMap<usize, BTreeMap<usize, String>>;

/// The visible sheets that have any cells, or `None` if the file does not start as a workbook does.
pub fn sheets(path: &Path) -> Option<Result<Vec<Text>, Stop>> {
    // Looking at the start of a pipe would use it up.
    fs::metadata(path)
        .ok()
        .filter(|file| file.is_file() && file.len() <= MAX_SOURCE_BYTES as u64)?;
    let mut start = [0; 4];
    File::open(path).ok()?.read_exact(&mut start).ok().filter(|()| SIGNATURES.contains(&start))?;
    let name = clip(&path.to_string_lossy(), 300).replace(char::is_control, "?");
    Some(decode(&name, &fs::read(path).ok()?).map_err(|_| {
        Stop::new(
            Status::Rejected,
            format!("{name} is not a spreadsheet that can be read; save it as CSV"),
        )
    }))
}

fn decode(file: &str, bytes: &[u8]) -> Result<Vec<Text>, calamine::Error> {
    let mut workbook = open_workbook_auto_from_rs(Cursor::new(bytes))?;
    let mut texts = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.visible != SheetVisible::Visible || sheet.typ != calamine::SheetType::WorkSheet {
            continue;
        }
        let (rows, name) =
            (rows(&mut workbook, &sheet.name)?, sheet.name.replace(char::is_control, " "));
        if !rows.is_empty() {
            // The sheet's name is its title, which may name the analysis.
            texts.push(Text {
                name: format!("{file}[{name}]"),
                text: format!("// {name}\n{}", lines(&rows)),
            });
        }
    }
    Ok(texts)
}

fn rows(workbook: &mut Sheets<Cursor<&[u8]>>, sheet: &str) -> Result<Rows, calamine::Error> {
    let mut rows = Rows::new();
    let mut add = |row: usize, column: usize, value: &Data| {
        if *value != Data::Empty {
            let text = value.to_string().replace(char::is_control, " ");
            rows.entry(row).or_default().insert(column, text);
        }
    };
    // A range is dense, so one stray cell in a far corner would make it vast.
    if let Sheets::Xlsx(xlsx) = workbook {
        let mut cells = xlsx.worksheet_cells_reader(sheet)?;
        while let Some(cell) = cells.next_cell()? {
            let (row, column) = cell.get_position();
            add(row as usize, column as usize, &cell.get_value().clone().into());
        }
    } else {
        workbook
            .worksheet_range(sheet)?
            .used_cells()
            .for_each(|(row, column, value)| add(row, column, value));
    }
    Ok(rows)
}

/// A line for each row, with a cell for each column that any row uses.
fn lines(rows: &Rows) -> String {
    let mut columns: Vec<usize> = rows.values().flat_map(|row| row.keys().copied()).collect();
    columns.sort_unstable();
    columns.dedup();
    let line = |row: &BTreeMap<usize, String>| {
        let cells: Vec<&str> =
            columns.iter().map(|column| row.get(column).map_or("", String::as_str)).collect();
        cells.join("\t") + "\n"
    };
    rows.values().map(line).collect()
}
