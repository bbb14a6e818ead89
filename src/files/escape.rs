//! Keeps a user's text from being taken as markup, a formula or a terminal command.

/// For HTML and SVG, in content and in quoted attributes.
pub fn html(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// For a CSV cell of text, which a spreadsheet would run if it began like a formula. Quoting is
/// left to the CSV writer.
pub fn csv(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

/// Spells out control characters.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        assert_eq!(html("<b a=\"1\">&'"), "&lt;b a=&quot;1&quot;&gt;&amp;&#39;");
        assert_eq!(csv(" =1+1"), "' =1+1");
        assert_eq!(csv("cell-7"), "cell-7");
        assert_eq!(printable("München\x1b[2J\n"), "München\\u{1b}[2J\\n");
    }
}
