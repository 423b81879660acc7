//! The program of each Web Worker, with the readers of workbooks and of legacy encodings.

fn main() {
    plateau::web::worker::start();
}
