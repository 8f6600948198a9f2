//! Records as CSV.

use std::io;

use serde::Serialize;
use serde_json::Value;

use crate::text::printable;

/// Some rows of a table whose header is the records' keys. Text that a spreadsheet would run as a
/// formula gets an apostrophe before it.
pub fn rows(records: impl IntoIterator<Item = impl Serialize>, has_header: bool) -> io::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (i, record) in records.into_iter().enumerate() {
        let Value::Object(fields) = serde_json::to_value(record)? else { continue };
        if i == 0 && has_header {
            writer.write_record(fields.keys())?;
        }
        writer.write_record(fields.values().map(|value| match value {
            Value::Null => String::new(),
            Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{}", printable(text))
            }
            Value::String(text) => printable(text).into_owned(),
            other => other.to_string(),
        }))?;
    }
    writer.flush()?;
    Ok(String::from_utf8_lossy(writer.get_ref()).into_owned())
}
