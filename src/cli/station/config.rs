//! A run's settings, from the defaults, the file, the flags and the trace.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rsma::station::Settings;
use rsma::study::sector::{SectorError, SectorSettings};
use serde::{Deserialize, Serialize};

use super::Args;
use crate::cli::{Failure, Result};

pub const SAMPLE: &str = include_str!("sample.toml");
/// A cell's limit, less the slot that is asked for before the oldest is fetched.
const MAX_LOOKAHEAD: usize = 14;
const MAX_FILE_BYTES: u64 = 1 << 20;

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub sector: SectorSettings,
    pub station: Parts,
    pub realtime: RealTime,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct RealTime {
    pub lookahead: usize,
    pub workers: usize,
    pub cpus: Vec<usize>,
}

impl Default for RealTime {
    fn default() -> Self {
        Self { lookahead: 1, workers: 1, cpus: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Parts {
    pub common_stream: bool,
    pub predict: bool,
    pub selective: bool,
    pub max_loss: f32,
}

impl Default for Parts {
    fn default() -> Self {
        let Settings { common_stream, predict, selective, max_loss, .. } = SectorSettings::default().station();
        Self { common_stream, predict, selective, max_loss }
    }
}

impl Config {
    pub fn new(args: &Args) -> Result<Self> {
        let mut config = args.config.as_deref().map_or(Ok(Self::default()), Self::read)?;
        let sector = &mut config.sector;
        macro_rules! take {
            ($($flag:ident),*) => { $(sector.$flag = args.$flag.unwrap_or(sector.$flag);)* };
        }
        take!(antennas, users, user_antennas, prbs, prbs_per_subband, sounding_period, seed);
        sector.max_layers = args.max_layers.or(sector.max_layers);
        Ok(config)
    }

    fn read(path: &Path) -> Result<Self> {
        let refuse = |cause: &dyn std::fmt::Display| Failure::input(format_args!("{}: {cause}", path.display()));
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| refuse(&error))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(refuse(&"it is over 1 MiB, which no file of settings is"));
        }
        Self::parse(&decode(&bytes)).map_err(|cause| refuse(&cause))
    }

    fn parse(text: &str) -> std::result::Result<Self, String> {
        toml::from_str(text).map_err(|error| {
            let line =
                text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count();
            let quoted: String =
                text.lines().nth(line).unwrap_or_default().split('#').take(1).flat_map(str::chars).take(60).collect();
            format!("line {} ({}): {}", line + 1, quoted.trim(), error.message())
        })
    }

    pub fn station(&self) -> Settings {
        let (mut settings, Parts { common_stream, predict, selective, max_loss }) =
            (self.sector.station(), self.station);
        (settings.common_stream, settings.predict, settings.selective, settings.max_loss) =
            (common_stream, predict, selective, max_loss);
        settings
    }

    /// A refusal names the flag or the file that the value came from.
    pub fn check(&self, args: &Args) -> Result<()> {
        let given = [
            ("antennas", args.antennas.is_some()),
            ("users", args.users.is_some()),
            ("user_antennas", args.user_antennas.is_some()),
            ("prbs", args.prbs.is_some()),
            ("prbs_per_subband", args.prbs_per_subband.is_some()),
            ("max_layers", args.max_layers.is_some()),
            ("sounding_period", args.sounding_period.is_some()),
            ("files_per_s", !args.files_per_s.is_empty()),
        ];
        let in_file = |path: Option<&Path>, error: &dyn std::fmt::Display| match path {
            Some(path) => Failure::input(format_args!("{}: {error}", path.display())),
            None => Failure::input(error),
        };
        self.sector.check().map_err(|error| match &error {
            SectorError::Setting { name, found, rule } if given.contains(&(name, true)) => {
                Failure::input(format_args!("--{} is {found}, but must be {rule}", name.replace('_', "-")))
            }
            SectorError::Setting { name: "antennas" | "users" | "user_antennas", .. } => {
                in_file(args.channels.as_deref().or(args.config.as_deref()), &error)
            }
            _ => in_file(args.config.as_deref(), &error),
        })?;
        if self.realtime.lookahead > MAX_LOOKAHEAD {
            let error = format!("lookahead is {}, but must be at most {MAX_LOOKAHEAD}", self.realtime.lookahead);
            return Err(in_file(args.config.as_deref(), &error));
        }
        self.station().validate().map_err(|error| in_file(args.config.as_deref(), &error))
    }
}

/// UTF-8, or the UTF-16 that a redirection in Windows PowerShell writes. Only comments can hold other bytes.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into(),
    };
    text.trim_start_matches('\u{feff}').into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_has_every_setting_at_its_default() {
        assert_eq!(Config::parse(SAMPLE), Ok(Config::default()));
        let tables = serde_json::to_value(Config::default()).unwrap();
        for key in tables.as_object().unwrap().values().flat_map(|table| table.as_object().unwrap().keys()) {
            assert!(
                SAMPLE.lines().any(|line| line.trim_start_matches("# ").starts_with(&format!("{key} = "))),
                "{key}"
            );
        }
    }

    #[test]
    fn a_file_reads_the_same_however_it_was_saved() {
        let text = "\u{feff}# 5°\r\n[sector]\r\nindoor_kmh = 5\r\n";
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        let latin = b"# 5\xb0\n[sector]\nindoor_kmh = 5.0".to_vec();
        for bytes in [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin] {
            assert_eq!(Config::parse(&decode(&bytes)).unwrap().sector.indoor_kmh, 5.0);
        }
    }
}
