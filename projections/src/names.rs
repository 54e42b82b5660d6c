//! Outside ids to internal ones. A re-created id is a new thing, so one name may have had several.

use crate::{Resource, State, User};
use shareledger_events::{GroupId, Position, ResourceId, TenantId, UserId};

impl User {
    #[inline]
    fn is_called(&self, tenant: TenantId, id: &str) -> bool {
        self.tenant == tenant && self.id == id
    }
}

impl Resource {
    #[inline]
    pub(crate) fn is_called(&self, tenant: TenantId, reference: &str) -> bool {
        self.tenant == tenant && self.reference == reference
    }
}

impl State {
    /// Everyone who ever had the id and is not erased, newest first.
    #[inline]
    pub fn users_called(&self, tenant: TenantId, id: &str) -> impl Iterator<Item = UserId> {
        let candidates = self.user_names.candidates(self.hash_key, tenant, id);
        candidates.filter(move |user| self.users[*user].is_called(tenant, id))
    }

    /// The user who had this id at `position`.
    #[inline]
    pub fn user_named(&self, tenant: TenantId, id: &str, position: Position) -> Option<UserId> {
        self.users_called(tenant, id).find(|user| self.users[*user].life.covers(position))
    }

    /// Every group that ever had the id, newest first.
    pub fn groups_called(&self, tenant: TenantId, id: &str) -> impl Iterator<Item = GroupId> {
        let candidates = self.group_names.candidates(self.hash_key, tenant, id);
        candidates.filter(move |group| {
            self.groups[*group].tenant == tenant && *self.groups[*group].id == *id
        })
    }

    pub fn group_named(&self, tenant: TenantId, id: &str, position: Position) -> Option<GroupId> {
        self.groups_called(tenant, id).find(|group| self.groups[*group].life.covers(position))
    }

    /// Every resource that was ever `TYPE:ID`, newest first.
    #[inline]
    pub fn resources_called(
        &self,
        tenant: TenantId,
        reference: &str,
    ) -> impl Iterator<Item = ResourceId> {
        let candidates = self.resource_names.candidates(self.hash_key, tenant, reference);
        candidates.filter(move |id| self.resources[*id].is_called(tenant, reference))
    }

    /// The resource that was `TYPE:ID` at `position`.
    #[inline]
    pub fn resource_named(
        &self,
        tenant: TenantId,
        reference: &str,
        position: Position,
    ) -> Option<ResourceId> {
        self.resources_called(tenant, reference).find(|id| self.resources[*id].existed_at(position))
    }

    /// Both of the above, where each name's newest bearer is the one; else ask them. Going in step,
    /// the two look-ups wait for memory together, which takes a fifth off a check.
    #[inline]
    pub fn newest_named(
        &self,
        tenant: TenantId,
        id: &str,
        reference: &str,
        position: Position,
    ) -> Option<(UserId, ResourceId)> {
        let mut users = self.user_names.candidates(self.hash_key, tenant, id);
        let mut resources = self.resource_names.candidates(self.hash_key, tenant, reference);
        let found = users.next().zip(resources.next())?;
        self.bear_names(found, tenant, (id, reference), position).then_some(found)
    }

    /// Whether the user and the resource have these names, and are in their latest life at `position`.
    #[inline]
    pub(crate) fn bear_names(
        &self,
        (user, resource): (UserId, ResourceId),
        tenant: TenantId,
        (id, reference): (&str, &str),
        position: Position,
    ) -> bool {
        let user = &self.users[user];
        let resource = &self.resources[resource];
        let alive = user.life.covers(position) & resource.life.covers(position);
        alive && user.is_called(tenant, id) && resource.is_called(tenant, reference)
    }
}

#[cfg(test)]
mod tests {
    use crate::State;
    use crate::containers::HashKey;
    use shareledger_events::{
        Actor, Event, GroupCreated, GroupId, Key, KeyId, Keyring, Nonce, Payload, ResourceCreated,
        ResourceId, Roles, TenantCreated, TenantId, Time, UserCreated, UserId, UserProfile,
    };
    use std::collections::HashMap;

    const TENANT: TenantId = TenantId::DEFAULT;

    fn apply(state: &mut State, keys: &Keyring, payload: impl Into<Payload>) {
        let payload = payload.into();
        let stream = payload.stream_and_action().0;
        let event = Event {
            position: state.position.next(),
            id: uuid::Uuid::nil(),
            time: Time(0),
            tenant: TENANT,
            stream,
            stream_version: state.version(TENANT, stream) + 1,
            actor: Actor::System,
            address: None,
            request: None,
            payload,
        };
        state.apply(&event, keys).unwrap();
    }

    fn names_with_one_hash(key: HashKey) -> [String; 2] {
        let mut seen = HashMap::new();
        let mut names = (0..).map(|number| format!("doc:{number}"));
        let collision =
            |name: String| Some([seen.insert(key.hash(TENANT.0, &name), name.clone())?, name]);
        names.find_map(collision).unwrap()
    }

    #[test]
    fn a_name_is_never_taken_for_another_with_the_same_hash() {
        let mut state = State::default();
        let keys = Keyring::new(vec![Key([1; 32])]);
        apply(&mut state, &keys, TenantCreated { name: "t".into(), everyone: GroupId(0) });
        let found = |state: &State, name: &str| {
            let at = state.position;
            [
                state.user_named(TENANT, name, at).map(|it| it.0),
                state.group_named(TENANT, name, at).map(|it| it.0 - 1),
                state.resource_named(TENANT, name, at).map(|it| it.0),
            ]
        };
        let names = names_with_one_hash(state.hash_key);
        for (number, name) in (0..).zip(&names) {
            assert_eq!(found(&state, name), [None; 3]);
            let user = UserId(number);
            let key = KeyId(0);
            let nonce = Nonce::default();
            let profile = UserProfile { id: name.clone(), name: None, email: None, language: None };
            let profile = keys.seal(key, nonce, &profile).unwrap();
            apply(&mut state, &keys, UserCreated { user, roles: Roles::default(), profile });
            let group = GroupId(number + 1);
            let no_name = keys.seal(key, nonce, &None).unwrap();
            apply(&mut state, &keys, GroupCreated { group, id: name.clone(), name: no_name });
            let resource = ResourceCreated {
                resource: ResourceId(number),
                reference: name.clone(),
                name: keys.seal(key, nonce, name).unwrap(),
                parent: None,
                inherit: true,
                owner: user,
                created_by: user,
                file: None,
            };
            apply(&mut state, &keys, resource);
        }
        let [older, newer] = &names;
        let both = |id, reference| state.newest_named(TENANT, id, reference, state.position);
        assert_eq!(both(newer, newer), Some((UserId(1), ResourceId(1))));
        assert_eq!([both(older, newer), both(newer, older)], [None; 2]);
        let pairs = [(newer, newer), (older, newer), (newer, older)];
        let questions = pairs.map(|(id, reference)| Some((id.as_str(), reference.as_str())));
        let together = state.newest_named_together(TENANT, &questions, state.position);
        assert_eq!(together[..], pairs.map(|(id, reference)| both(id, reference)));
        let checker = state.checker(TENANT, crate::Principal::User(UserId(0)), state.now(Time(0)));
        assert_eq!(checker.newest_named_together(&names)[..], [None, Some(ResourceId(1))]);
        assert_eq!(names.map(|name| found(&state, &name)), [[Some(0); 3], [Some(1); 3]]);
    }
}
