//! Given, when, then: running commands on a state in memory.

use crate::caller::{Caller, SubjectName, Viewer};
use crate::commands::files::resources::{self, Draft, Site};
use crate::commands::files::storage::UploadedFile;
use crate::commands::links::{guests, lifecycle};
use crate::commands::people::{tenants, users};
use crate::{Code, Origin, Outcome, Tx};
use rand::SeedableRng;
use rand::rngs::StdRng;
use serde_json::Value;
use shareledger_events::{
    Event, FileDetails, GuestId, Key, Keyring, Level, LinkId, PasswordHash, TenantId, Time,
};
use shareledger_projections::{Kind, Pending, State, Trail};
use std::net::{IpAddr, Ipv4Addr};

pub const ADDRESS: IpAddr = IpAddr::V4(Ipv4Addr::new(192, 0, 2, 1));
pub const TOP: &str = "folder:top";
pub const FILE: &str = "file:a";

/// `when!(given, ann => command(arguments))` runs the command with `tx` and Ann as its caller.
macro_rules! when {
    ($given:expr, $who:ident => $($command:ident)::+ ($($argument:expr),*)) => {
        $given.when(stringify!($who), |tx, caller| $($command)::+(tx, caller, $($argument),*))
    };
}

/// A command's input, written as the API takes it.
macro_rules! input {
    ($($json:tt)+) => {
        serde_json::from_value(serde_json::json!($($json)+)).expect("the input has the right shape")
    };
}

pub(crate) use {input, when};

pub fn hash(password: &str) -> PasswordHash {
    PasswordHash { phc: password.into() }
}

pub struct Given {
    pub state: State,
    pub now: Time,
    keys: Keyring,
    random: StdRng,
}

/// What a command answered, and the types of its events.
#[must_use]
pub struct Then<T> {
    outcome: Outcome<T>,
    events: Vec<&'static str>,
}

impl Given {
    /// At 2031-01-06T12:00Z: the operator `admin`, the administrator `eve`, and `ann` and `bob`.
    /// Ann owns [`TOP`], which holds [`FILE`].
    pub fn tenant() -> Self {
        let keys = Keyring::new(vec![Key([1; 32]), Key([2; 32])]);
        let now = Time(1_925_467_200_000);
        let random = StdRng::seed_from_u64(0);
        let mut given = Self { state: State::default(), now, keys, random };
        given.run(|tx| Ok(tenants::bootstrap(tx, None))).succeeds();
        for user in [
            input!({"id": "ann"}),
            input!({"id": "bob"}),
            input!({"id": "eve", "roles": ["ADMIN"]}),
        ] {
            when!(given, admin => users::create(user, None)).succeeds();
        }
        let top = input!({"type": "folder", "id": "top", "name": "Top", "owner": "ann"});
        when!(given, admin => resources::create(top)).succeeds();
        given.upload("ann", "a").succeeds();
        given
    }

    /// A refused command's events are dropped, as the writer drops them.
    pub fn run<T>(&mut self, command: impl FnOnce(&mut Tx) -> Outcome<T>) -> Then<T> {
        // The first tenant is made at start-up, by no client.
        let address = (self.state.position.0 > 0).then_some(ADDRESS);
        let mut pending = Pending::on(self.state.clone());
        let origin = Origin { address, ..Origin::default() };
        let outcome = command(&mut Tx::new(
            &mut pending,
            &self.keys,
            &mut self.random,
            self.now,
            chrono_tz::UTC,
            origin,
        ));
        let (state, leaves) = pending.into_parts();
        if outcome.is_ok() {
            self.state = state;
        }
        let names =
            leaves.iter().map(|leaf| Event::decode(leaf).expect("it decodes").payload.name());
        // These come with whichever command happens to be first.
        let events = names
            .filter(|name| {
                !["day_key.created", "approvals.narrowed", "file_types.derived"].contains(name)
            })
            .collect();
        Then { outcome, events }
    }

    pub fn when<T>(
        &mut self,
        who: &str,
        command: impl FnOnce(&mut Tx, Caller) -> Outcome<T>,
    ) -> Then<T> {
        let caller = self.caller(who);
        self.run(|tx| {
            tx.act_as(caller.tenant, caller.actor());
            command(tx, caller)
        })
    }

    pub fn caller(&self, who: &str) -> Caller {
        let user = self.state.user_named(TenantId::DEFAULT, who, self.state.position);
        Caller::of(&self.state, user.expect("the user exists"))
    }

    /// What the access rule says now.
    pub fn may(&self, subject: &str, level: Level, reference: &str) -> bool {
        let at = self.state.now(self.now);
        let trail = Trail::default();
        let viewer = Viewer::new(&self.state, at, chrono_tz::UTC, self.caller("admin"), &trail);
        let name = SubjectName::parse(subject).expect("it is a subject");
        let (subject, resource) = viewer.subject_and_resource(name, reference, at.position);
        subject.zip(resource).is_some_and(|(subject, resource)| {
            self.state.checker(TenantId::DEFAULT, subject, at).may(level, resource)
        })
    }

    /// A text file of 100 bytes in [`TOP`].
    pub fn upload(&mut self, who: &str, id: &str) -> Then<()> {
        self.when(who, |tx, caller| {
            let site = Site::choose(&tx.viewer(caller), Some(TOP), None)?;
            let details = FileDetails { sha256: [0; 32], content_type: "text/plain".into() };
            let file = Some(UploadedFile {
                blob: tx.random_uuid(),
                size: 100,
                details,
                key: None,
                resumable: None,
                modified_at: None,
            });
            let draft = Draft {
                type_name: Kind::File.name(),
                id: Some(id.into()),
                name: format!("{id}.txt"),
                file,
            };
            resources::add(tx, caller, site, draft).map(drop)
        })
    }

    /// A public link to [`TOP`], but for `settings`. A password is its own hash.
    pub fn try_link(&mut self, who: &str, mut settings: Value) -> Then<LinkId> {
        for (field, default) in [("resources", input!([TOP])), ("accessType", input!("PUBLIC"))] {
            settings.as_object_mut().expect("an object").entry(field).or_insert(default);
        }
        let password = settings["password"].as_str().map(|text| Some(hash(text)));
        self.when(who, |tx, caller| lifecycle::create(tx, caller, input!(settings), password))
    }

    /// Ann's, with the id that the API uses.
    pub fn link(&mut self, settings: Value) -> (LinkId, String) {
        let link = self.try_link("ann", settings).succeeds();
        (link, self.state.links[link].id.to_string())
    }

    /// `kim@example.org`, with the id that the API uses.
    pub fn guest(&mut self) -> (GuestId, String) {
        let kim = input!({"email": "kim@example.org", "name": "Kim"});
        let guest = when!(self, ann => guests::create(kim, None)).succeeds();
        (guest, self.state.guests[guest].id.to_string())
    }
}

impl<T> Then<T> {
    #[track_caller]
    pub fn succeeds(self) -> T {
        self.outcome.expect("the command is carried out")
    }

    #[track_caller]
    pub fn emits(self, events: &[&str]) -> T {
        let answer = self.outcome.expect("the command is carried out");
        assert_eq!(self.events, events);
        answer
    }

    /// `cause` is some of the words that the caller is given.
    #[track_caller]
    pub fn refuses(self, code: Code, cause: &str) {
        assert_eq!(self.events, [""; 0], "emitted before it refused");
        self.gives_up(code, cause);
    }

    /// For a command of several steps, whose earlier events the writer then drops.
    #[track_caller]
    pub fn gives_up(self, code: Code, cause: &str) {
        let Err(refusal) = self.outcome else { panic!("carried out, with {:?}", self.events) };
        assert!(refusal.code == code && refusal.detail.contains(cause), "{refusal:?}");
    }
}
