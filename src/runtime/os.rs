//! Every call to the operating system that the standard library lacks. `libc` serves only where `rustix` has no safe
//! form of the call, or a slower one.

pub use imp::*;

#[cfg(target_os = "linux")]
mod imp {
    use std::io;
    use std::num::NonZeroU64;
    use std::path::Path;

    use rustix::mm::{MlockAllFlags, mlockall};
    use rustix::thread::{CpuSet, clock_nanosleep_absolute, set_current_timer_slack};
    use rustix::time::{ClockId, DynamicClockId, Timespec, clock_gettime_dynamic};

    const NS_PER_SECOND: u64 = 1_000_000_000;

    /// The plain `clock_gettime` would panic where a sandbox refuses the call.
    fn read_clock(clock: ClockId) -> Option<u64> {
        let time = clock_gettime_dynamic(DynamicClockId::Known(clock)).ok()?;
        Some(time.tv_sec as u64 * NS_PER_SECOND + time.tv_nsec as u64)
    }

    pub fn now_ns() -> u64 {
        read_clock(ClockId::Monotonic).unwrap_or(0)
    }

    pub fn thread_cpu_ns() -> Option<u64> {
        read_clock(ClockId::ThreadCPUTime)
    }

    /// How often the kernel has taken the CPU from this thread. A hypervisor's stalls do not count.
    pub fn preemptions() -> Option<u64> {
        // SAFETY: a `rusage` is plain integers, and is valid for the write.
        let (status, usage) = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            (libc::getrusage(libc::RUSAGE_THREAD, &mut usage), usage)
        };
        (status == 0).then_some(usage.ru_nivcsw as u64)
    }

    /// May return early, for a signal.
    pub fn sleep_until(at_ns: u64) {
        // An old 32-bit kernel takes no more seconds than this.
        let tv_sec = (at_ns / NS_PER_SECOND).min(i32::MAX as u64) as _;
        let time = Timespec { tv_sec, tv_nsec: (at_ns % NS_PER_SECOND) as _ };
        let _ = clock_nanosleep_absolute(ClockId::Monotonic, &time);
    }

    /// The hot path calls this. glibc reads it from the thread's rseq area, where rustix makes a system call on ARM.
    pub fn current_cpu() -> Option<usize> {
        // SAFETY: takes no arguments.
        usize::try_from(unsafe { libc::sched_getcpu() }).ok()
    }

    /// Unlike the affinity mask, this includes isolated CPUs.
    pub fn cpu_exists(cpu: usize) -> bool {
        let listed = |cpu: usize| Path::new(&format!("/sys/devices/system/cpu/cpu{cpu}")).exists();
        // SAFETY: takes no pointers.
        let configured = || usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_CONF) }).unwrap_or(1);
        // `core_affinity` aborts on a number that does not fit the mask.
        cpu < CpuSet::MAX_CPU && if listed(0) { listed(cpu) } else { cpu < configured() }
    }

    /// The default slack adds 50 µs to every sleep. A refusal costs only that.
    pub fn remove_timer_slack() {
        let _ = set_current_timer_slack(Some(NonZeroU64::MIN));
    }

    pub fn set_fifo_priority(priority: u8) -> io::Result<()> {
        // SAFETY: a `sched_param` is plain integers, and is valid for the read. The thread is the running one.
        let status = unsafe {
            let mut parameters: libc::sched_param = std::mem::zeroed();
            parameters.sched_priority = priority.into();
            libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters)
        };
        if status == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(status)) }
    }

    /// Includes a policy inherited from the parent, as under `chrt`.
    pub fn is_real_time() -> bool {
        // SAFETY: takes no pointers. musl's wrapper is a stub, hence the raw call.
        let policy = unsafe { libc::syscall(libc::SYS_sched_getscheduler, 0) } as libc::c_int;
        matches!(policy & !libc::SCHED_RESET_ON_FORK, libc::SCHED_FIFO | libc::SCHED_RR)
    }

    /// Gives up a real-time policy that was inherited from the spawning thread. That needs no privilege.
    pub fn leave_real_time() {
        if is_real_time() {
            // SAFETY: a `sched_param` is plain integers, and is valid for the read. The thread is the running one.
            unsafe { libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_OTHER, &std::mem::zeroed()) };
        }
    }

    /// Locks what is mapped now, and keeps the host's own choice for future mappings, which `mlockall` would replace.
    /// Under a limit, locking them unasked would make the host's later allocations fail.
    pub fn lock_memory() -> io::Result<()> {
        let future = future_locking()?;
        mlockall(MlockAllFlags::CURRENT | future & MlockAllFlags::FUTURE)?;
        if future.contains(MlockAllFlags::ONFAULT) {
            mlockall(future)?;
        }
        Ok(())
    }

    /// The `mlockall` flags that apply to new mappings. No call reads them, so this looks at a new page: if it is
    /// locked it cannot be discarded, and it is resident unless it is locked on fault.
    fn future_locking() -> io::Result<MlockAllFlags> {
        let (protection, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        let mut residency = 0;
        // SAFETY: the page is new and only these calls know it. `residency` is valid for the one byte written.
        let is_locked = unsafe {
            let page = libc::mmap(std::ptr::null_mut(), 1, protection, flags, -1, 0);
            if page == libc::MAP_FAILED {
                return Err(io::Error::last_os_error());
            }
            libc::mincore(page, 1, &mut residency);
            let is_locked = libc::madvise(page, 1, libc::MADV_DONTNEED) != 0;
            libc::munmap(page, 1);
            is_locked
        };
        Ok(match (is_locked, residency & 1 == 1) {
            (false, _) => MlockAllFlags::empty(),
            (true, true) => MlockAllFlags::FUTURE,
            (true, false) => MlockAllFlags::FUTURE | MlockAllFlags::ONFAULT,
        })
    }
}

#[cfg(not(target_os = "linux"))]
mod imp {
    use std::io;
    use std::sync::LazyLock;
    use std::time::{Duration, Instant};

    pub fn now_ns() -> u64 {
        static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
        ORIGIN.elapsed().as_nanos() as u64
    }

    pub fn thread_cpu_ns() -> Option<u64> {
        None
    }

    pub fn preemptions() -> Option<u64> {
        None
    }

    pub fn sleep_until(at_ns: u64) {
        std::thread::sleep(Duration::from_nanos(at_ns.saturating_sub(now_ns())));
    }

    pub fn current_cpu() -> Option<usize> {
        None
    }

    pub fn cpu_exists(cpu: usize) -> bool {
        cpu < std::thread::available_parallelism().map_or(1, usize::from)
    }

    pub fn remove_timer_slack() {}

    pub fn set_fifo_priority(_priority: u8) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn is_real_time() -> bool {
        false
    }

    pub fn leave_real_time() {}

    pub fn lock_memory() -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
