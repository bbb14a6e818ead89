//! A kernel that refuses the real-time set-up, as one in a container does.

use std::io;
use std::os::unix::process::CommandExt;

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter, sock_fprog};
use tempfile::tempdir;

use crate::{command, report};

/// Makes pinning, priorities and locking fail in the calling process, even for root.
fn refuse_real_time_calls() -> io::Result<()> {
    let step = |code: u32, k: u32, skip_if_equal| sock_filter { code: code as u16, jt: skip_if_equal, jf: 0, k };
    let mut steps = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, libc::SYS_sched_setaffinity as u32, 3),
        step(BPF_JMP | BPF_JEQ, libc::SYS_sched_setscheduler as u32, 2),
        step(BPF_JMP | BPF_JEQ, libc::SYS_mlockall as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32, 0),
    ];
    let program = sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    // SAFETY: the kernel copies the program, which outlives the call.
    let failed = unsafe {
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64) != 0
            || libc::prctl(libc::PR_SET_SECCOMP, u64::from(libc::SECCOMP_MODE_FILTER), &program) != 0
    };
    if failed { Err(io::Error::last_os_error()) } else { Ok(()) }
}

#[test]
fn refused_pinning_priority_and_locking_warn_and_go_on() {
    let folder = tempdir().unwrap();
    let mut command = command(folder.path(), "--slots 20 --fifo --lock-memory");
    // SAFETY: the hook makes two system calls and allocates nothing.
    unsafe { command.pre_exec(refuse_real_time_calls) };
    assert!(String::from_utf8_lossy(&command.output().unwrap().stdout).contains("NOT pinned"));

    let output = command.arg("--json").output().unwrap();
    let report = report(&output);
    assert_eq!((&report["slots"], &report["pinned_cpus"]), (&20.into(), &serde_json::json!([])));
    for refusal in ["cannot pin", "SCHED_FIFO", "cannot lock memory"] {
        assert!(report["warnings"].to_string().contains(refusal), "{report}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(refusal));
    }
}
