//! The sheets of an `.xlsx`, `.xls` or `.ods` file, as text with tabs between the cells.

use std::{
    collections::{BTreeMap, BTreeSet},
    error::Error,
    fs::{self, File},
    io::{BufReader, Cursor, Read, Write},
    path::Path,
};

use calamine::{Data, Dimensions, Reader, SheetVisible, Sheets, open_workbook_auto_from_rs};
use quick_xml::events::{BytesStart, Event};
use whilec_language::syntax::MAX_SOURCE_BYTES;
use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::{
    files::Text,
    stop::{Status, Stop, name_of},
};

/// How a ZIP archive starts, and how Excel's older format does.
const SIGNATURES: [[u8; 4]; 2] = [*b"PK\x03\x04", [0xd0, 0xcf, 0x11, 0xe0]];

/// A few scattered or merged cells can stand for a vast table, so a sheet's text is limited.
const MAX_SHEET_BYTES: usize = 16 << 20;

/// The cells that are not empty, by row and then by column.
type Rows = BTreeMap<u32, BTreeMap<u32, String>>;

type Workbook<'b> = Sheets<Cursor<&'b [u8]>>;

/// Why a workbook is refused.
enum Fault {
    Unreadable,
    /// The sheet, and the row and column of a formula whose value was not saved.
    NoValue(String, (u32, u32)),
    TooLarge(String),
}

impl<E: Error> From<E> for Fault {
    fn from(_: E) -> Fault {
        Fault::Unreadable
    }
}

/// The visible sheets that have any cells, or `None` if the file does not start as a workbook does.
pub fn sheets(path: &Path) -> Option<Result<Vec<Text>, Stop>> {
    // Looking at the start of a pipe would use it up.
    fs::metadata(path)
        .ok()
        .filter(|file| file.is_file() && file.len() <= MAX_SOURCE_BYTES as u64)?;
    let mut start = [0; 4];
    File::open(path).ok()?.read_exact(&mut start).ok().filter(|()| SIGNATURES.contains(&start))?;
    let name = name_of(path);
    Some(decode(&name, &fs::read(path).ok()?).map_err(|fault| {
        let message = match fault {
            Fault::Unreadable => {
                format!("{name} is not a spreadsheet that can be read; save it as CSV")
            }
            Fault::NoValue(sheet, (row, column)) => format!(
                "cell {}{} of {sheet} is a formula with no stored value; \
                 open the workbook in a spreadsheet program and save it",
                column_name(column),
                u64::from(row) + 1
            ),
            Fault::TooLarge(sheet) => format!("{sheet} is too large to be read as a table"),
        };
        Stop::new(Status::Rejected, message)
    }))
}

/// `A` for 0, `Z` for 25, and then `AA`.
fn column_name(column: u32) -> String {
    let before = (column / 26).checked_sub(1).map_or(String::new(), column_name);
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

fn decode(file: &str, bytes: &[u8]) -> Result<Vec<Text>, Fault> {
    let compact = without_repeated_rows(bytes);
    let bytes = compact.as_deref().unwrap_or(bytes);
    let mut workbook = open_workbook_auto_from_rs(Cursor::new(bytes))?;
    let is_ods = matches!(workbook, Sheets::Ods(_));
    let mut ods_merges = is_ods.then(|| ods_merges(bytes)).transpose()?.into_iter().flatten();
    let mut texts = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        let ods_merges = ods_merges.next().unwrap_or_default();
        if sheet.visible != SheetVisible::Visible || sheet.typ != calamine::SheetType::WorkSheet {
            continue;
        }
        let title = sheet.name.replace(char::is_control, " ");
        let name = format!("{file}[{title}]");
        let (mut rows, formulas) = cells(&mut workbook, &sheet.name)?;
        if let Some(&place) = formulas.first() {
            return Err(Fault::NoValue(name, place));
        }
        let merges = match &mut workbook {
            Sheets::Xlsx(xlsx) => xlsx.merge_cells_by_sheet_name(&sheet.name)?,
            Sheets::Xlsb(xlsb) => xlsb.merge_cells_by_sheet_name(&sheet.name)?,
            Sheets::Xls(xls) => xls.merge_cells_by_sheet_name(&sheet.name)?,
            Sheets::Ods(_) => ods_merges,
        };
        let columns: BTreeSet<u32> = rows.values().flat_map(|row| row.keys().copied()).collect();
        if rows.len() * columns.len() > MAX_SHEET_BYTES
            || unmerge(&mut rows, &columns, &merges).is_none()
        {
            return Err(Fault::TooLarge(name));
        }
        if !rows.is_empty() {
            // The sheet's name is its title, which may name the analysis.
            texts.push(Text { name, text: format!("// {title}\n{}", lines(&rows, &columns)) });
        }
    }
    Ok(texts)
}

/// An `.ods` file with each run of 1,000 equal rows or more as one row, or `None` for any other file.
///
/// The library fills in all that lies between the cells, which is gigabytes if one is a million
/// rows down.
fn without_repeated_rows(bytes: &[u8]) -> Option<Vec<u8>> {
    const REPEATED: &str = ":number-rows-repeated=";
    let (mut archive, mut content) = (ZipArchive::new(Cursor::new(bytes)).ok()?, String::new());
    let part = archive.by_name("content.xml").ok()?;
    part.take(MAX_SOURCE_BYTES as u64).read_to_string(&mut content).ok()?;
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    for name in ["mimetype", "META-INF/manifest.xml"] {
        copy.raw_copy_file(archive.by_name(name).ok()?).ok()?;
    }
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    copy.start_file("content.xml", stored).ok()?;
    for (number, part) in content.split(REPEATED).enumerate() {
        let is_long = part.bytes().skip(1).take_while(u8::is_ascii_digit).count() > 3;
        let name = if is_long { ":ignored=" } else { REPEATED };
        write!(copy, "{}{part}", if number == 0 { "" } else { name }).ok()?;
    }
    Some(copy.finish().ok()?.into_inner())
}

/// The cells of a sheet, and the places of its formulas that have no value.
fn cells(workbook: &mut Workbook, sheet: &str) -> Result<(Rows, Vec<(u32, u32)>), Fault> {
    let (mut rows, mut formulas) = (Rows::new(), Vec::new());
    let mut add = |(row, column): (u32, u32), value: &Data| {
        if *value != Data::Empty {
            let text = value.to_string().replace(char::is_control, " ");
            rows.entry(row).or_default().insert(column, text);
        }
    };
    // A range is dense, so one stray cell in a far corner would make it vast.
    if let Sheets::Xlsx(xlsx) = workbook {
        let mut cells = xlsx.worksheet_cells_reader(sheet)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata()? {
            add(cell.pos, &cell.value.into());
            formulas.extend(cell.formula.map(|_| cell.pos));
        }
    } else {
        let place = |start: Option<(u32, u32)>, row: usize, column: usize| {
            let (top, left) = start.unwrap_or_default();
            (top + row as u32, left + column as u32)
        };
        let values = workbook.worksheet_range(sheet)?;
        for (row, column, value) in values.used_cells() {
            add(place(values.start(), row, column), value);
        }
        if matches!(workbook, Sheets::Ods(_)) {
            let range = workbook.worksheet_formula(sheet)?;
            formulas.extend(range.used_cells().map(|(row, at, _)| place(range.start(), row, at)));
        }
    }
    formulas.retain(|(row, column)| !rows.get(row).is_some_and(|row| row.contains_key(column)));
    Ok((rows, formulas))
}

/// The merged cells of each sheet of an `.ods` file, which `calamine` does not report.
fn ods_merges(bytes: &[u8]) -> Result<Vec<Vec<Dimensions>>, Fault> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(archive.by_name("content.xml")?));
    xml.config_mut().expand_empty_elements = true;
    let count = |tag: &BytesStart, name: &str| {
        let attribute = tag.try_get_attribute(&format!("table:number-{name}")).ok().flatten();
        attribute.and_then(|attribute| attribute.value.parse::<u32>().ok()).unwrap_or(1).max(1)
    };
    let (mut sheets, mut buffer) = (Vec::<Vec<Dimensions>>::new(), Vec::new());
    let (mut row, mut next_row, mut column) = (0_u32, 0_u32, 0_u32);
    loop {
        buffer.clear();
        let tag = match xml.read_event_into(&mut buffer)? {
            Event::Start(tag) => tag,
            Event::Eof => return Ok(sheets),
            _ => continue,
        };
        match tag.local_name().as_ref() {
            "table" => {
                sheets.push(Vec::new());
                next_row = 0;
            }
            "table-row" => {
                (row, column) = (next_row, 0);
                next_row = row.saturating_add(count(&tag, "rows-repeated"));
            }
            "table-cell" | "covered-table-cell" => {
                let last = |first: u32, name| first.saturating_add(count(&tag, name) - 1);
                let start = (row, column);
                let end = (last(row, "rows-spanned"), last(column, "columns-spanned"));
                if let Some(merges) = sheets.last_mut().filter(|_| start != end) {
                    merges.push(Dimensions { start, end });
                }
                column = column.saturating_add(count(&tag, "columns-repeated"));
            }
            _ => {}
        }
    }
}

/// Gives the text of each merged cell to the cells that it covers, unless that is too much text.
fn unmerge(rows: &mut Rows, columns: &BTreeSet<u32>, merges: &[Dimensions]) -> Option<()> {
    let mut room = MAX_SHEET_BYTES;
    for &Dimensions { start: (top, left), end: (bottom, right) } in merges {
        // A cell that is alone in its row is a title.
        let row = rows.get(&top).filter(|row| row.len() > 1 && top <= bottom && left <= right);
        let Some(text) = row.and_then(|row| row.get(&left)).cloned() else { continue };
        for (_, row) in rows.range_mut(top..=bottom) {
            for &column in columns.range(left..=right) {
                room = room.checked_sub(text.len() + size_of::<String>())?;
                row.insert(column, text.clone());
            }
        }
    }
    Some(())
}

/// A line for each row, with a cell for each of the `columns`.
fn lines(rows: &Rows, columns: &BTreeSet<u32>) -> String {
    let line = |row: &BTreeMap<u32, String>| {
        let cells: Vec<&str> =
            columns.iter().map(|column| row.get(column).map_or("", String::as_str)).collect();
        cells.join("\t") + "\n"
    };
    rows.values().map(line).collect()
}
