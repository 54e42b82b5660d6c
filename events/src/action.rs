//! The few verbs under which the audit log files all event types.

use crate::named_enum;

named_enum! {
    /// What the audit log calls an event.
    pub enum Action {
        Create = "create",
        Update = "update",
        Delete = "delete",
        Grant = "grant",
        Revoke = "revoke",
        Embargo = "embargo",
        Expire = "expire",
        Access = "access",
        Preview = "preview",
        Download = "download",
        Resume = "resume",
        Login = "login",
        Lockout = "lockout",
        Code = "code",
        Notify = "notify",
        Erase = "erase",
        System = "system",
        Upload = "upload",
        Restore = "restore",
        Alert = "alert",
    }
}

impl Action {
    /// What visitors do on a link.
    pub const VISITS: [Self; 7] = [
        Self::Access,
        Self::Preview,
        Self::Download,
        Self::Resume,
        Self::Login,
        Self::Lockout,
        Self::Upload,
    ];
}
