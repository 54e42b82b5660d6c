//! Naming and opening what an event holds, as far as its reader may know it.

use super::typed::{OneOf, Reader, Reference, SubjectName, UserName};
use crate::input::when::Instant;
use crate::queries::names;
use serde::de::DeserializeOwned;
use shareledger_events::{GroupId, GuestId, LinkId, ResourceId, Role, Roles, Sealed, Time, UserId};
use shareledger_projections::Principal;
use uuid::Uuid;

impl Reader<'_> {
    pub fn open<T: DeserializeOwned>(&self, sealed: &Sealed<T>) -> Option<T> {
        self.keys.open(sealed).ok().flatten().filter(|_| !self.state.keys.is_destroyed(sealed.key))
    }

    pub fn open_optional<T: DeserializeOwned>(&self, sealed: &Option<Sealed<T>>) -> Option<T> {
        self.open(sealed.as_ref()?)
    }

    pub fn open_of<T: DeserializeOwned>(
        &self,
        resource: ResourceId,
        sealed: &Sealed<T>,
    ) -> Option<T> {
        self.viewer.disclose(resource).and_then(|_| self.open(sealed))
    }

    pub fn user(&self, user: UserId) -> UserName {
        self.named.borrow_mut().push(user);
        UserName(names::user(self.state, user))
    }

    pub fn subject(&self, subject: impl Into<Principal>) -> SubjectName {
        let subject = subject.into();
        if let Principal::User(user) = subject {
            self.named.borrow_mut().push(user);
        }
        SubjectName(names::subject(self.state, subject))
    }

    pub fn group(&self, group: GroupId) -> &str {
        &self.state.groups[group].id
    }

    pub fn guest(&self, guest: GuestId) -> Uuid {
        self.state.guests[guest].id
    }

    pub fn link(&self, link: LinkId) -> Uuid {
        self.state.links[link].id
    }

    pub fn resource(&self, resource: ResourceId) -> Reference {
        Reference(names::resource(self.viewer, resource))
    }

    pub fn maybe_resource(&self, resource: Option<ResourceId>) -> Option<Reference> {
        resource.map(|id| self.resource(id))
    }

    pub fn resources(&self, resources: &[ResourceId]) -> Vec<Reference> {
        resources.iter().map(|id| self.resource(*id)).collect()
    }
}

pub fn time(time: Option<Time>) -> Option<Instant> {
    time.map(Instant)
}

pub fn roles(roles: Roles) -> Vec<OneOf<Role>> {
    roles.iter().map(OneOf).collect()
}
