//! The steps that add, replace, delete, restore and fetch files.

use super::{Game, accepted};
use crate::support::{Json, file_route, id_of, json, route, sha256, trash_route};
use rand::Rng;
use rand::seq::IndexedRandom;

const FIRST_TEXT: &str = "bytes";

impl Game {
    fn take_in(&mut self, file: String, parent: &str) {
        let made = json!({"type": "file", "id": id_of(&file), "parent": parent, "inherit": true});
        self.model.inside.apply("POST", "/api/resources", &made);
        self.model.versions.insert(file.clone(), vec![FIRST_TEXT.into()]);
        self.resources.push(file);
    }

    pub fn add_file(&mut self) {
        let (Some(parent), opaque) = (self.pick("folder"), self.random.random_bool(0.3)) else {
            return;
        };
        let file = self.world.admin.upload(
            if opaque { "a.bin" } else { "a.txt" },
            FIRST_TEXT,
            Some(&parent),
        );
        self.model.opaque.extend(opaque.then(|| file.clone()));
        self.take_in(file, &parent);
    }

    pub fn add_version(&mut self) {
        let (Some(file), user) = (self.pick("file"), self.random.random_range(0..2)) else {
            return;
        };
        let reason = self.model.inside.reason(&format!("user:u{user}"), 1, &file, self.now());
        let user = &self.users[user];
        let versions = self.model.versions.get_mut(&file).unwrap();
        let (text, answer) = if self.random.random_bool(0.3) {
            (FIRST_TEXT.into(), user.post(&file_route(&file, "versions/1/restore"), json!({})))
        } else {
            let text = format!("version {}", versions.len() + 1);
            (text.clone(), user.replace(&file, text))
        };
        let is_writer = ["owner", "grant"].contains(&reason);
        assert_eq!(accepted(answer), is_writer, "{reason}");
        versions.extend(is_writer.then_some(text));
    }

    pub fn delete_or_restore(&mut self) {
        let is_deleted = |name: &&String| self.model.inside.lineage(name).is_empty();
        let Some(file) = self.resources.iter().find(is_deleted).cloned() else {
            return self
                .pick("file")
                .into_iter()
                .for_each(|it| self.inside("DELETE", &route(&it), json!({})));
        };
        let sharing = self.random.random_bool(0.5);
        self.inside(
            "POST",
            &format!("{}/restore", trash_route(&file)),
            json!({"sharing": sharing}),
        );
        let naming = self.model.links.values_mut().filter(|link| link.roots().contains(&file));
        naming.filter(|_| !sharing).for_each(|link| _ = link.stopped.insert(file.clone()));
        self.met.insert("restore");
    }

    /// Uses up a limit.
    pub fn download(&mut self) {
        let (Some(file), Some(link)) = (self.pick("file"), self.links.choose(&mut self.random))
        else {
            return;
        };
        let answer = self.world.anonymous().follow(&link.file(&file));
        if answer.status == 200 {
            assert_eq!(answer.text(), self.model.text_served(&link.id, &file));
            self.delivered.push(sha256(answer.body));
            self.model.links.get_mut(&link.id).unwrap().downloads += 1;
        }
    }

    /// Tries every link, as one visitor.
    pub fn send_in(&mut self) {
        let drawn = *[None, Some(0), Some(1)].choose(&mut self.random).unwrap();
        for index in 0..self.links.len() {
            let id = self.links[index].id.clone();
            // On a PUBLIC link anyone who is not signed in is the link's own subject.
            let is_public = self.links[index].view["accessType"] == "PUBLIC";
            let guest = drawn.filter(|n| {
                !is_public || self.model.may_sign_in(&id, &self.guests[*n], self.now())
            });
            let expected =
                self.model.takes_a_file(&id, guest.map(|n| &*self.guests[n]), self.now());
            let answer =
                self.visitor(index, guest).send_in(&self.links[index], "a.txt", FIRST_TEXT);
            assert_eq!(answer.status == 201, expected, "{}", answer.text());
            if expected {
                let link = self.model.links.get_mut(&id).unwrap();
                link.uploads += 1;
                let folder = link.roots().remove(0);
                self.take_in(format!("file:{}", answer.expect(201)["id"].text()), &folder);
                self.met.insert("upload");
            }
        }
    }
}
