//! How much more memory the process can touch. Linux grants a larger allocation, and kills the process that fills it.

use std::fs;
use std::path::Path;

/// A control group's limit, its use, and the line of `memory.stat` for the file cache that it can drop: in version 2,
/// and in version 1.
const GROUP_FILES: [[&str; 3]; 2] = [
    ["memory.max", "memory.current", "inactive_file "],
    ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file "],
];

/// Whether this many bytes can be had without swapping. It is true where the system does not say.
pub(crate) fn has_room_for(bytes: u64) -> bool {
    available(Path::new("/")).is_none_or(|available| bytes <= available)
}

/// The least of what the machine has left, and the process's control groups and all above them.
fn available(root: &Path) -> Option<u64> {
    let machine = number(&root.join("proc/meminfo"), "MemAvailable:").map(|kibibytes| kibibytes.saturating_mul(1024));
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let groups = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    let groups = groups.filter(|(controllers, _)| controllers.split(',').any(|name| matches!(name, "" | "memory")));
    let directories = groups.flat_map(|(controllers, group)| {
        let mount = root.join("sys/fs/cgroup").join(controllers);
        Path::new(group.trim_start_matches('/')).ancestors().map(move |group| mount.join(group))
    });
    directories.filter_map(|directory| left_in(&directory)).chain(machine).min()
}

/// `None` for a group with no limit, which is spelt `max`.
fn left_in(group: &Path) -> Option<u64> {
    GROUP_FILES.iter().find_map(|[limit, used, cache]| {
        let cache = number(&group.join("memory.stat"), cache).unwrap_or(0);
        let used = number(&group.join(used), "").unwrap_or(0).saturating_sub(cache);
        Some(number(&group.join(limit), "")?.saturating_sub(used))
    })
}

/// The number after `label`, on the first line that starts with it.
fn number(file: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;

    fn available_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [("proc/meminfo", "MemTotal: 99 kB\nMemAvailable: 10 kB")].iter().chain(files) {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), text).unwrap();
        }
        available(root.path())
    }

    #[test]
    fn a_control_groups_limit_counts_less_what_it_holds() {
        let unlimited = [("proc/self/cgroup", "0::/a/b"), ("sys/fs/cgroup/a/b/memory.max", "max")];
        assert_eq!(available_with(&unlimited), Some(10_240));
        let parent = [
            ("sys/fs/cgroup/a/memory.max", "5000"),
            ("sys/fs/cgroup/a/memory.current", "3000"),
            ("sys/fs/cgroup/a/memory.stat", "active_file 7\ninactive_file 1000"),
        ];
        assert_eq!(available_with(&[&unlimited[..], &parent].concat()), Some(3000));
        // In a container, the group is mounted as the root.
        let version_1 = [
            ("proc/self/cgroup", "4:cpu,cpuacct:/x\n5:memory:/docker/x"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "4096"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "96"),
        ];
        assert_eq!(available_with(&version_1), Some(4000));
    }
}
