//! Rows in blocks, so that several are worked on at once. Every sum is taken in one order, whatever the machine.

use std::{
    hint::select_unpredictable,
    ops::{Index, IndexMut},
};

use wide::{f64x2, f64x8};

/// The rows in a block, and one number for each of them.
pub const BLOCK: usize = 8;
pub type Block = f64x8;

/// A number for each row.
#[derive(Clone, Debug, Default)]
pub struct Column {
    pub blocks: Vec<Block>,
}

impl Column {
    /// Keeps or adds the blocks for this many rows. New ones are filled with a value.
    #[inline(never)]
    pub fn resize(&mut self, rows: usize, fill: f64) {
        self.blocks.resize(rows.div_ceil(BLOCK), Block::splat(fill));
    }

    pub fn zeros(rows: usize) -> Self {
        let mut column = Self::default();
        column.resize(rows, 0.0);
        column
    }
}

impl Index<usize> for Column {
    type Output = f64;

    #[inline(always)]
    fn index(&self, row: usize) -> &f64 {
        &self.blocks[row / BLOCK].as_array()[row % BLOCK]
    }
}

impl IndexMut<usize> for Column {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut f64 {
        &mut self.blocks[row / BLOCK].as_mut_array()[row % BLOCK]
    }
}

/// A matrix that is stored block by block, and within a block column by column.
#[derive(Clone, Debug)]
pub struct Matrix {
    width: usize,
    columns: Column,
}

impl Matrix {
    pub fn new(width: usize) -> Self {
        Self { width, columns: Column::default() }
    }

    /// Keeps or adds the blocks for this many rows.
    pub fn resize(&mut self, rows: usize) {
        self.columns.resize(rows.next_multiple_of(BLOCK) * self.width, 0.0);
    }

    /// The columns of one block.
    #[inline(always)]
    pub fn block(&self, block: usize) -> &[Block] {
        &self.columns.blocks[block * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn block_mut(&mut self, block: usize) -> &mut [Block] {
        &mut self.columns.blocks[block * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = f64> {
        self.block(row / BLOCK).iter().map(move |column| column.as_array()[row % BLOCK])
    }

    #[inline(always)]
    pub fn set_row(&mut self, row: usize, values: impl Iterator<Item = f64>) {
        for (column, value) in self.block_mut(row / BLOCK).iter_mut().zip(values) {
            column.as_mut_array()[row % BLOCK] = value;
        }
    }
}

/// x'β for each row of a block.
#[inline(always)]
pub fn combine(columns: &[Block], coefficients: &[f64]) -> Block {
    let mut sum = Block::ZERO;
    for (column, coefficient) in columns.iter().zip(coefficients) {
        sum += *column * *coefficient;
    }
    sum
}

#[inline(always)]
fn pairs(block: Block) -> [f64x2; 4] {
    let [a, b, c, d, e, f, g, h] = block.to_array();
    [f64x2::from_array([a, b]), f64x2::from_array([c, d]), f64x2::from_array([e, f]), f64x2::from_array([g, h])]
}

/// Adds Σ s·x over the rows of a block to a `sum`, where s is the row's `scale`.
#[inline(always)]
pub fn add_rows(sum: &mut [f64], columns: &[Block], scale: Block) {
    for (sum, column) in sum.iter_mut().zip(columns) {
        let [a, b, c, d] = pairs(*column * scale);
        let [even, odd] = ((a + b) + (c + d)).to_array();
        *sum += even + odd;
    }
}

/// The largest of some numbers, of which none is NaN, if it is positive; and otherwise one that is not positive.
#[inline(always)]
pub fn largest(blocks: &[Block]) -> f64 {
    let [a, b, c, d] = pairs(blocks.iter().copied().reduce(Block::fast_max).unwrap_or_default());
    let [even, odd] = a.fast_max(b).fast_max(c.fast_max(d)).to_array();
    // Positive numbers are in the order of their bits. Browsers choose between integers without a branch, which here
    // they would often mispredict, but not between floating-point numbers.
    f64::from_bits(even.to_bits().cast_signed().max(odd.to_bits().cast_signed()).cast_unsigned())
}

/// The first place at which some numbers have a value that is among them.
#[inline(always)]
pub fn place_of(blocks: &[Block], value: f64) -> usize {
    let mut place = 0;
    for (at, block) in blocks.iter().enumerate().rev() {
        let lanes = block.simd_eq(value).to_bitmask();
        place = select_unpredictable(lanes != 0, at * BLOCK + lanes.trailing_zeros() as usize % BLOCK, place);
    }
    place
}

/// The lanes from `first` on, as a mask.
#[inline(always)]
pub fn lanes_from(first: usize) -> Block {
    Block::from_array([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]).simd_ge(first.min(BLOCK) as f64)
}
