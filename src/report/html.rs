//! The style and the outer structure that all self-contained HTML reports share.

use crate::text::printable;

const STYLE: &str = "\
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; \
max-width: 72em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th { text-align: left; border-bottom: 1px solid #888; position: sticky; top: 0; background: #fff }
th, td { padding: 0 .6em; vertical-align: top }
.number { text-align: right; white-space: nowrap }
.source { font: 13px/1.6 ui-monospace, monospace; white-space: pre }
.faint { color: #666 }
.swatch { padding: .1em .8em }
.differs { background: #fff3d6 }
.fails { background: #ffd9cc; font-weight: bold }
nav ol { columns: 18em }
figure { margin: 0 } figure svg { width: 100% }
svg { max-width: 100%; height: auto }";

/// Escapes text so that HTML shows it literally.
pub fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Returns a complete HTML document. `title` is plain text, and `body` is HTML.
pub fn document(title: &str, body: &str) -> String {
    let title = escape(title);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>\n{STYLE}\n</style>\n<h1>{title}</h1>\n{body}</html>\n"
    )
}

/// A part of an HTML report that has an entry in the table of contents. `html` includes the part's own
/// heading, if it has one.
pub struct HtmlPart {
    pub title: String,
    pub html: String,
}

/// Returns the HTML for a table of contents, followed by the parts.
pub fn with_contents(parts: &[HtmlPart]) -> String {
    let (mut contents, mut body) = (String::new(), String::new());
    for (HtmlPart { title, html }, number) in parts.iter().zip(1..) {
        contents += &format!("<li><a href=\"#part-{number}\">{}</a></li>\n", escape(title));
        body += &format!("<section id=\"part-{number}\">\n{html}</section>\n");
    }
    format!("<nav aria-label=\"Contents\">\n<h2>Contents</h2>\n<ol>\n{contents}</ol>\n</nav>\n{body}")
}
