//! A fit as people read it: sentences, tables and the data of figures, for the page, the terminal and files alike.

pub mod content;
