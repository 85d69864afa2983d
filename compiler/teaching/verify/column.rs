//! The columns of a table, and the cells in them.

use whilec_language::{
    analysis::{Direction, Table},
    syntax::BlockId,
};

use crate::explain::Problem;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Column {
    Kill,
    Gen,
    Entry,
    Exit,
}

/// A row and a column.
pub type CellId = (BlockId, Column);

impl Column {
    pub const SIDES: [Column; 2] = [Column::Entry, Column::Exit];

    /// The side of a block that information reaches, and the side that the block computes.
    pub fn along(direction: Direction) -> [Column; 2] {
        match direction {
            Direction::Forward => [Column::Entry, Column::Exit],
            Direction::Backward => [Column::Exit, Column::Entry],
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Column::Kill => "kill",
            Column::Gen => "gen",
            Column::Entry => "entry",
            Column::Exit => "exit",
        }
    }
}

/// The value of an entry or an exit.
pub fn at<V: Clone>(table: &Table<V>, (l, column): CellId) -> &V {
    if column == Column::Entry { &table.entry[l] } else { &table.exit[l] }
}

/// Every entry and exit, row by row.
pub fn sides(problem: &impl Problem) -> impl Iterator<Item = CellId> {
    problem.flow().blocks.iter().flat_map(|&l| Column::SIDES.map(|column| (l, column)))
}

/// A cell as the book names it, such as `exit(3)`.
pub fn cell_name(problem: &impl Problem, (l, column): CellId) -> String {
    format!("{}({})", column.word(), problem.label(l))
}
