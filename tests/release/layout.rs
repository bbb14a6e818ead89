//! What a reader of a stored file relies on, found without the command's own readers.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use serde_json::Value;

/// Facts about the file's arrays, columns or keys. A later version may add to them, but not take one away.
pub fn of(path: &Path) -> Vec<String> {
    let bytes = fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    match path.extension().unwrap().to_str().unwrap() {
        "npy" => vec![npy(&bytes)],
        "npz" => npz(path),
        "mat" => elements(&bytes[128..]).map(|(_, matrix)| mat_array(matrix)).collect(),
        "csv" => table(str::from_utf8(&bytes).unwrap()),
        "jsonl" => journal(str::from_utf8(&bytes).unwrap()),
        "pcap" => vec![format!("header {:?} and {} bytes", &bytes[..24], bytes.len())],
        other => panic!("no layout is known for .{other}"),
    }
}

fn npy(bytes: &[u8]) -> String {
    let (header, data) = bytes[10..].split_at(u16::from_le_bytes([bytes[8], bytes[9]]).into());
    format!("{} and {} bytes", String::from_utf8_lossy(header).trim(), data.len())
}

fn npz(path: &Path) -> Vec<String> {
    let mut archive = zip::ZipArchive::new(File::open(path).unwrap()).unwrap();
    let member = |index| {
        let (mut member, mut bytes) = (archive.by_index(index).ok()?, Vec::new());
        member.read_to_end(&mut bytes).unwrap();
        Some(format!("{:?}: {}", member.name(), npy(&bytes)))
    };
    (0..).map_while(member).collect()
}

/// The type and the data of each element of a level 5 MAT-file, or of an array in one.
fn elements(mut rest: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let [tag, len]: [u32; 2] = bytemuck::pod_read_unaligned(rest.get(..8)?);
        // An element of up to four bytes has its length in the upper half of its tag.
        let (start, len) = if tag >> 16 == 0 { (8, len as usize) } else { (4, (tag >> 16) as usize) };
        let data = &rest[start..start + len];
        rest = &rest[(start + len).next_multiple_of(8)..];
        Some((tag & 0xffff, data))
    })
}

fn mat_array(matrix: &[u8]) -> String {
    let mut parts = elements(matrix);
    let [class, shape, name] = [(); 3].map(|()| parts.next().unwrap().1);
    let data: Vec<_> = parts.map(|(kind, data)| (kind, data.len())).collect();
    format!("{}: class {class:?}, shape {shape:?}, data {data:?}", String::from_utf8_lossy(name))
}

fn table(text: &str) -> Vec<String> {
    let columns = text.lines().next().unwrap().split(',').enumerate().map(|(n, name)| format!("column {n} is {name}"));
    columns.chain([format!("{} rows", text.lines().count())]).collect()
}

fn journal(text: &str) -> Vec<String> {
    let line: Value = serde_json::from_str(text.lines().next().unwrap()).unwrap();
    [&line, &line["measurement"]].iter().flat_map(|object| object.as_object().unwrap().keys().cloned()).collect()
}
