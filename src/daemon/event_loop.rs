//! The daemon's event loop. Kernel events, packets and hooks go to the tracker, and its summary is
//! published to clients.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, oneshot, watch};

use super::config::{Config, ConfigError, ConfigSource};
use super::executor::Executor;
use super::manual::ManualAddresses;
use super::map_watch::MapWatch;
use super::runtime_files::RuntimeFiles;
use super::store::Store;
use super::supervisor::Supervisor;
use crate::net::clock::{self, Timer};
use crate::net::kernel_events::{self, KernelEvents};
use crate::net::wifi::RoamMonitor;
use crate::net::{DirectoryWatch, Monitor, PeakCount, check_capability};
use crate::protocol::lease::{LeaseRecord, Prompt};
use crate::publish::{
    Agent, AgentState, BindError, Bus, Command, Listener, Policy, Presentation, Snapshot,
    stay_on_bus,
};
use crate::support::time::Instant;
use crate::support::{files, log};
use crate::tracker::{Event, LldpMode, Settings, Tracker};
use crate::wire::Protocol;

/// How long after an interruption the kernel may take to count a suspend, and how often to look meanwhile.
const RESUME_COUNT_DELAY: Duration = Duration::from_millis(300);
const RESUME_POLL_INTERVAL: Duration = Duration::from_millis(10);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Bind(#[from] BindError),
    #[error("cannot start: {0}")]
    Start(io::Error),
    #[error("cannot follow the network: {0}")]
    Network(io::Error),
}

pub struct Options {
    pub config: ConfigSource,
    pub socket: PathBuf,
    pub state_dir: PathBuf,
    pub bus: Bus,
}

pub fn run(options: Options) -> Result<(), Error> {
    let config = options.config.load()?;
    if let (true, Err(error)) = (
        config.tracker.ask_v4 || config.tracker.ask_v6 || config.tracker.lldp != LldpMode::Off,
        check_capability(),
    ) {
        log::always(&format!(
            "{error}. Until then only hooks can supply a location"
        ));
    }
    // The extra threads only close packet sockets and look up users, and are gone when idle.
    let runtime =
        kernel_events::notice_interruptions(&mut tokio::runtime::Builder::new_current_thread())
            .enable_all()
            .max_blocking_threads(8)
            .thread_keep_alive(Duration::from_millis(100))
            .build()
            .map_err(Error::Start)?;
    let result = runtime.block_on(async {
        let listener = Listener::bind(&options.socket)?;
        serve(options, config, listener)
            .await
            .map_err(Error::Network)
    });
    runtime.shutdown_background();
    result
}

struct Daemon {
    config_source: ConfigSource,
    settings: Settings,
    presentation: Arc<Presentation>,
    policy: Policy,
    tracker: Tracker,
    monitor: Monitor,
    roams: RoamMonitor,
    executor: Executor,
    manual: ManualAddresses,
    maps: MapWatch,
    /// Each with the time at which it was asked for.
    refreshing: Vec<(Instant, oneshot::Sender<()>)>,
    kernel_events: Arc<KernelEvents>,
    /// Until when the last interruption may yet turn out to be a resume.
    resume_check_until: Option<Instant>,
    /// Readers who wait only for the next snapshot.
    catching_up: Vec<oneshot::Sender<()>>,
    boot_time: SystemTime,
    device: [u8; 16],
}

enum Wake {
    Event(Event),
    Command(Command),
    ClockJumped,
    LeaseSaved,
    MapChanged,
    Reload,
    Nothing,
}

async fn serve(options: Options, config: Config, listener: Listener) -> io::Result<()> {
    let mut hangup = signal(SignalKind::hangup())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let (timer, clock_jump) = (Timer::new()?, Timer::on_clock_jump()?);
    // A hook saves its lease even when it cannot connect, as while the daemon is hung.
    let leases = DirectoryWatch::new()
        .ok()
        .filter(|watch| watch.add(files::directory_of(&options.socket)).is_ok());
    let (replies, mut inbox) = mpsc::channel(64);
    let (commands, mut command_queue) = mpsc::channel(64);

    let mut daemon = Daemon::start(
        &options,
        config,
        Executor::new(replies, RuntimeFiles::beside(&options.socket)),
    )?;
    daemon.act();
    let (snapshots, receiver) = watch::channel(Arc::new(Snapshot::new(1, daemon.state())));
    let agent = Agent::new(receiver, commands, daemon.kernel_events.clone());
    tokio::spawn(listener.serve(agent.clone()));
    tokio::spawn(stay_on_bus(options.bus, agent));
    let supervisor = Supervisor::ready(&options.socket, &snapshots.borrow().state.summary)?;

    let mut armed = None;
    let mut interfaces = PeakCount::default();
    loop {
        let deadline = daemon.deadline();
        if std::mem::replace(&mut armed, deadline) != deadline {
            timer.set(deadline)?;
        }
        let wake = tokio::select! {
            ready = daemon.monitor.readable() => ready.map(|()| Wake::Nothing)?,
            expired = timer.expired() => expired.map(|()| { armed = None; Wake::Nothing })?,
            expired = clock_jump.expired() => expired.map(|()| Wake::ClockJumped)?,
            ready = daemon.roams.readable() => ready.map(|()| Wake::Nothing)?,
            () = kernel_events::INTERRUPTED.notified() => Wake::Nothing,
            () = DirectoryWatch::changed(leases.as_ref()) => Wake::LeaseSaved,
            () = daemon.maps.changed() => Wake::MapChanged,
            Some(event) = inbox.recv() => Wake::Event(event),
            Some(command) = command_queue.recv() => Wake::Command(command),
            _ = hangup.recv() => Wake::Reload,
            _ = terminate.recv() => return Ok(()),
            _ = interrupt.recv() => return Ok(()),
            () = supervisor.feed_watchdog() => if daemon.kernel_events.are_pending() { Wake::Nothing } else { continue },
        };
        // Whatever woke the loop, a move that the kernel has already reported comes first.
        daemon.catch_up()?;
        daemon.wake(wake, &supervisor)?;
        // With many interfaces, one status for each packet would leave the daemon ever further behind.
        while let Ok(event) = inbox.try_recv() {
            daemon.wake(Wake::Event(event), &supervisor)?;
        }
        daemon.act();

        let state = daemon.state();
        interfaces.observe(state.summary.interfaces.len());
        let previous = snapshots.borrow().clone();
        let has_changed = state != previous.state;
        if has_changed {
            snapshots.send_replace(Arc::new(Snapshot::new(previous.serial + 1, state)));
        }
        daemon.answer_waiters();
        if has_changed {
            // Readers hear before the log does, and a flood of events cannot starve them.
            tokio::task::yield_now().await;
            supervisor.report(
                Some(&previous.state.summary),
                &snapshots.borrow().state.summary,
            );
        }
    }
}

impl Daemon {
    fn start(options: &Options, config: Config, executor: Executor) -> io::Result<Self> {
        let (monitor, found) = Monitor::start(config.interfaces.clone())?;
        let roams = RoamMonitor::new()?;
        let mut daemon = Self {
            kernel_events: Arc::new(KernelEvents::new(monitor.socket(), roams.socket())?),
            config_source: options.config.clone(),
            policy: Policy::new(config.readers),
            settings: config.tracker,
            presentation: Arc::new(config.presentation),
            tracker: Tracker::new(
                Settings::default(),
                fastrand::Rng::with_seed(uuid::Uuid::new_v4().as_u64_pair().1),
            ),
            manual: ManualAddresses::open(
                Store::new(&options.state_dir),
                executor.runtime_files.clone(),
                monitor.topology(),
            ),
            monitor,
            roams,
            executor,
            maps: MapWatch::start(&options.state_dir),
            refreshing: Vec::new(),
            resume_check_until: None,
            catching_up: Vec::new(),
            boot_time: clock::boot_time(),
            device: uuid::Uuid::new_v4().into_bytes(),
        };
        daemon.apply_settings();
        daemon.handle(found);
        let frames = daemon
            .executor
            .runtime_files
            .load_frames(daemon.monitor.topology());
        daemon.handle(
            frames
                .into_iter()
                .map(|(attachment, saved)| Event::Restored(attachment.link, saved)),
        );
        daemon.load_leases();
        Ok(daemon)
    }

    fn handle(&mut self, events: impl IntoIterator<Item = Event>) {
        let now = clock::now();
        for event in events {
            if let Event::Found(id, link) | Event::Changed(id, link) = &event
                && link.wireless
                && let Err(error) = self.roams.follow(*id)
            {
                log::routine(&format!("cannot follow Wi-Fi roaming: {error}"));
            }
            self.tracker.handle(now, event);
        }
    }

    /// The tracker passes over those that it has had.
    fn load_leases(&mut self) {
        for record in self.executor.runtime_files.load(self.monitor.topology()) {
            self.take_lease(Box::new(record));
        }
    }

    fn take_lease(&mut self, record: Box<LeaseRecord>) {
        if let Ok(present) = self.monitor.topology().attachment_id(record.stamp.link) {
            self.handle([Event::Lease { record, present }]);
        }
    }

    fn apply_settings(&mut self) {
        self.executor.map = self.maps.map.clone();
        let map = self.maps.map.as_ref().map(|map| map.version);
        self.handle([Event::Settings(Settings {
            saved: self.manual.saved(),
            map,
            ..self.settings.clone()
        })]);
    }

    fn catch_up(&mut self) -> io::Result<()> {
        let (roams, has_slept) = (self.roams.drain(), self.kernel_events.take_resume());
        if has_slept
            || self
                .resume_check_until
                .is_some_and(|until| until <= clock::now())
        {
            kernel_events::settle_resume();
        }
        self.resume_check_until = kernel_events::may_have_resumed().then(|| {
            self.resume_check_until
                .unwrap_or(clock::now() + RESUME_COUNT_DELAY)
        });
        // Lost events may have been roams, and a resume is the same doubt about every link.
        if has_slept || roams.is_err() {
            self.handle([Event::Resumed]);
        }
        let (events, overran) = self.monitor.drain()?;
        if overran {
            log::routine("the kernel dropped network events, so the interfaces were read again");
        }
        self.handle(events);
        for id in roams.into_iter().flatten() {
            // A roam that keeps the carrier shows in no link event, so the new access point must be asked for.
            let events = self.monitor.read_link_again(id);
            self.handle(
                events.into_iter().chain(
                    self.monitor
                        .topology()
                        .above(id)
                        .into_iter()
                        .map(Event::Roamed),
                ),
            );
        }
        Ok(())
    }

    fn wake(&mut self, wake: Wake, supervisor: &Supervisor) -> io::Result<()> {
        match wake {
            Wake::Event(event) => {
                // A switch speaks as the link comes up, which the kernel may report only a second later.
                if let Event::Packet {
                    channel: (_, Protocol::Lldp(port) | Protocol::Cdp(port)),
                    ..
                } = event
                {
                    let events = self.monitor.read_link_again(port);
                    self.handle(events);
                }
                self.handle([event]);
            }
            Wake::Command(command) => self.run_command(command)?,
            Wake::ClockJumped => self.boot_time = clock::boot_time(),
            Wake::MapChanged => self.apply_settings(),
            Wake::LeaseSaved => self.load_leases(),
            Wake::Reload => {
                kernel_events::settle_resume();
                supervisor.reloading(|| self.reload());
            }
            Wake::Nothing => {}
        }
        Ok(())
    }

    fn run_command(&mut self, command: Command) -> io::Result<()> {
        match command {
            Command::CatchUp(done) => self.catching_up.push(done),
            Command::Refresh(done) => {
                self.handle([Event::Refresh]);
                self.refreshing.push((clock::now(), done));
            }
            Command::Lease(record) => {
                if let Err(error) = self.executor.runtime_files.save(&record) {
                    log::routine(&format!(
                        "cannot save a lease, so it will not outlast a restart: {error}"
                    ));
                }
                if !self.monitor.topology().is_current(&record.stamp) {
                    // The hook may have seen a carrier change that the kernel has yet to announce.
                    let events = self.monitor.read_again()?;
                    self.handle(events);
                    if !self.monitor.topology().is_current(&record.stamp) {
                        log::routine(
                            "a hook's lease is from another attachment, boot or network namespace",
                        );
                    }
                }
                self.take_lease(record);
            }
            Command::Prompt(stamp, prompt) if self.monitor.topology().is_current(&stamp) => {
                self.handle([if prompt == Prompt::Up {
                    Event::Prompted(stamp.link)
                } else {
                    Event::Renewed(stamp.link)
                }]);
            }
            Command::Prompt(..) => {}
            Command::Edit(edit, done) => self.manual.begin(edit, done, &mut self.tracker),
        }
        Ok(())
    }

    fn reload(&mut self) {
        match self.config_source.load() {
            Ok(config) => {
                let events = self.monitor.set_filter(config.interfaces.clone());
                self.handle(events);
                self.policy = Policy::new(config.readers);
                (self.settings, self.presentation) =
                    (config.tracker, Arc::new(config.presentation));
                log::always("the configuration is reloaded");
            }
            Err(error) => log::always(&format!("{error} (the running settings are kept)")),
        }
        self.manual.reload();
        self.maps.reload();
        self.apply_settings();
    }

    /// Runs the tracker's timers and carries out what it decides.
    fn act(&mut self) {
        if self.manual.proceed(&self.tracker, self.monitor.topology()) {
            self.apply_settings();
            self.tracker.stop_identifying(clock::now());
        }
        let actions = self.tracker.advance(clock::now());

        let reports: Vec<Event> = actions
            .into_iter()
            .filter_map(|action| self.executor.run(action, self.monitor.topology()))
            .collect();
        let has_more = !reports.is_empty();
        self.handle(reports);
        if has_more || self.manual.is_ready(&self.tracker) {
            self.act();
        } else if self.manual.follow(&self.tracker, self.monitor.topology()) {
            self.apply_settings();
            self.act();
        }
    }

    fn state(&mut self) -> AgentState {
        AgentState {
            summary: self.tracker.summary(),
            warnings: self
                .manual
                .warning()
                .into_iter()
                .chain(self.maps.warning.clone())
                .chain(self.settings.warning())
                .collect(),
            presentation: self.presentation.clone(),
            policy: self.policy.clone(),
            boot_time: self.boot_time,
            map_imported: self.maps.imported,
            device: self.device,
        }
    }

    /// Comes after publishing, so that whoever is answered finds the new status.
    fn answer_waiters(&mut self) {
        self.manual.answer();
        if kernel_events::may_have_resumed() {
            return;
        }
        self.catching_up
            .drain(..)
            .for_each(|done| done.send(()).unwrap_or_default());
        let now = clock::now();
        let is_over = |(asked, done): &mut (Instant, oneshot::Sender<()>)| {
            done.is_closed()
                || self
                    .tracker
                    .refreshed_at(*asked)
                    .is_some_and(|at| at <= now)
        };
        self.refreshing
            .extract_if(.., is_over)
            .for_each(|(_, done)| done.send(()).unwrap_or_default());
    }

    fn deadline(&self) -> Option<Instant> {
        let refreshes = self
            .refreshing
            .iter()
            .filter_map(|(asked, _)| self.tracker.refreshed_at(*asked));
        let look = kernel_events::may_have_resumed().then(|| clock::now() + RESUME_POLL_INTERVAL);
        look.or_else(|| refreshes.min())
            .into_iter()
            .chain(self.tracker.deadline())
            .min()
    }
}
