//! The program of each Web Worker.

fn main() {
    plateau::web::worker::start();
}
