//! The page.

fn main() {
    plateau::web::page::start();
}
