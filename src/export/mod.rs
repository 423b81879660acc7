//! Results as files: CSV, clipboard text, the HTML report, projects and links.
