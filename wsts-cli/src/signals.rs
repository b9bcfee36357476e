//! Ctrl-C, which ends the searches, and the other signals, which must not leave a file behind.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, Once};

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Locked while a temporary file has a name.
static WRITING: Mutex<()> = Mutex::new(());

/// Whether Ctrl-C was pressed since the first call. A second Ctrl-C ends the process.
pub fn is_interrupted() -> bool {
    static LISTEN: Once = Once::new();
    LISTEN.call_once(|| {
        // Without a handler, Ctrl-C just ends the process.
        let _ = ctrlc::set_handler(|| {
            if IS_INTERRUPTED.swap(true, SeqCst) {
                let _writing = WRITING.lock();
                std::process::exit(130);
            }
        });
    });
    IS_INTERRUPTED.load(SeqCst)
}

/// Runs `job`. A signal that would end the process meanwhile does so afterwards.
pub fn held_back<T>(job: impl FnOnce() -> T) -> T {
    is_interrupted();
    let _writing = WRITING.lock();
    #[cfg(unix)]
    let _held = unix::Held::new();
    job()
}

#[cfg(unix)]
mod unix {
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
    use std::sync::{Arc, LazyLock};

    use signal_hook::consts::{
        SIGALRM, SIGHUP, SIGPROF, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU, SIGXFSZ,
    };
    use signal_hook::{flag, low_level};

    const FATAL: [i32; 9] =
        [SIGALRM, SIGHUP, SIGPROF, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU];

    struct Handlers {
        may_end: Arc<AtomicBool>,
        /// The last signal, or 0.
        pending: Arc<AtomicUsize>,
    }

    static HANDLERS: LazyLock<Handlers> = LazyLock::new(|| {
        let handlers = Handlers { may_end: Arc::default(), pending: Arc::default() };
        let ignored = ignored_signals();
        for signal in FATAL.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0) {
            let _ = flag::register_usize(signal, handlers.pending.clone(), signal as usize);
            let _ = flag::register_conditional_default(signal, handlers.may_end.clone());
        }
        // With any handler, a write past `ulimit -f` is an ordinary error.
        let _ = flag::register(SIGXFSZ, Arc::default());
        handlers
    });

    /// A bit for each signal that our parent had us ignore, as `nohup` does. Only Linux tells it
    /// without `unsafe`; elsewhere a hang-up is taken to be ignored.
    fn ignored_signals() -> u64 {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(1 << (SIGHUP - 1))
    }

    /// Holds the signals back until it is dropped.
    pub struct Held;

    impl Held {
        pub fn new() -> Self {
            HANDLERS.may_end.store(false, SeqCst);
            Self
        }
    }

    impl Drop for Held {
        fn drop(&mut self) {
            HANDLERS.may_end.store(true, SeqCst);
            if let signal @ 1.. = HANDLERS.pending.load(SeqCst) {
                let _ = low_level::emulate_default_handler(signal as i32);
            }
        }
    }
}
