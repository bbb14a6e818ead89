//! Reads Linux's settings from /proc and /sys. Whatever is absent or unreadable is `None`.

use std::fs;
use std::path::{Path, PathBuf};

pub struct System {
    root: PathBuf,
    pub cpu: usize,
}

impl System {
    pub fn new(root: impl Into<PathBuf>, cpu: usize) -> Self {
        Self { root: root.into(), cpu }
    }

    pub fn read(&self, path: impl AsRef<Path>) -> Option<String> {
        Some(String::from_utf8_lossy(&fs::read(self.root.join(path)).ok()?).trim().to_owned())
    }

    pub fn read_cpu(&self, file: &str) -> Option<String> {
        self.read(format!("sys/devices/system/cpu/cpu{}/{file}", self.cpu))
    }

    /// The rest of the first line of a file that starts with `label`.
    pub fn field(&self, path: &str, label: &str) -> Option<String> {
        self.read(path)?.lines().find_map(|line| Some(line.strip_prefix(label)?.trim().to_owned()))
    }

    /// Whether the CPU is in a file that holds a list such as `1,4-7`.
    pub fn is_listed_in(&self, path: &str) -> Option<bool> {
        let covers = |item: &str| {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            Some((first.parse().ok()?..=last.parse().ok()?).contains(&self.cpu))
        };
        Some(self.read(path)?.split(',').any(|item| covers(item) == Some(true)))
    }

    /// The soft limit on a line of /proc/self/limits, or `u64::MAX` if there is none or the
    /// process has the capability that overrides it.
    pub fn limit(&self, name: &str, capability: u32) -> Option<u64> {
        let held = self.field("proc/self/status", "CapEff:").and_then(|mask| u64::from_str_radix(&mask, 16).ok());
        // Capabilities held inside a user namespace override no limit.
        let is_confined = self.read("proc/self/uid_map").is_some_and(|map| !map.ends_with("4294967295"));
        if !is_confined && held.is_some_and(|mask| mask >> capability & 1 == 1) {
            return Some(u64::MAX);
        }
        match self.field("proc/self/limits", name)?.split_whitespace().next()? {
            "unlimited" => Some(u64::MAX),
            soft => soft.parse().ok(),
        }
    }

    /// The tightest quota, in CPUs, on the process's control group or any above it. Infinite if there is none.
    pub fn cpu_quota(&self) -> Option<f64> {
        let mut tightest = f64::INFINITY;
        for line in self.read("proc/self/cgroup")?.lines() {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            if controllers.is_empty() || controllers.split(',').any(|controller| controller == "cpu") {
                let groups = Path::new(group.trim_start_matches('/')).ancestors();
                let directories = groups.map(|group| Path::new("sys/fs/cgroup").join(controllers).join(group));
                tightest = directories.filter_map(|directory| self.quota_in(&directory)).fold(tightest, f64::min);
            }
        }
        Some(tightest)
    }

    fn quota_in(&self, group: &Path) -> Option<f64> {
        let read = |file| self.read(group.join(file));
        let version_1 = || Some(format!("{} {}", read("cpu.cfs_quota_us")?, read("cpu.cfs_period_us")?));
        let setting = read("cpu.max").or_else(version_1)?;
        let (quota, period) = setting.split_once(' ')?;
        // No quota is spelt `max` or `-1`, and neither parses.
        Some(quota.parse::<u64>().ok()? as f64 / period.parse::<f64>().ok()?)
    }
}
