//! Locations, and the groups that name several.

use std::collections::BTreeSet;

use super::Resolver;
use super::expression::Site;
use super::scope::{Role, Scope, dependency_order};
use crate::checked;
use crate::syntax::{Declaration, Group, Member, Name};

impl Resolver<'_> {
    /// There is always one location, which stands in for unknown ones.
    pub(super) fn declare_locations(&mut self, declarations: Vec<Declaration>, owner: &Name) {
        let what = self.model.kind.location();
        if declarations.is_empty() && !self.is_broken {
            let message =
                format!("`{}` has no {what}: declare them with `{what}s A, B;`", owner.text);
            self.errors.error(owner.span, message);
        }
        let scope = Scope::of(declarations, what, &mut self.model.locations, self.errors);
        if scope.is_empty() {
            let name = Name { text: "Unknown".into(), span: owner.span };
            self.model.locations.push(Declaration { name, ..Declaration::default() });
        }
        self.locations.push(scope);
    }

    pub(super) fn declare_groups(&mut self, groups: &[Group]) {
        let what = self.model.kind.location();
        for (number, group) in groups.iter().enumerate() {
            let name = &group.declaration.name;
            if self.locations[0].get(&name.text).is_some() {
                self.errors.error(name.span, format!("`{}` is a {what} already", name.text));
            } else {
                self.groups.declare(name, number, "group", Role::Variant, self.errors);
            }
        }
        let uses = |group: &Group| -> Vec<usize> {
            group.members.iter().filter_map(|name| self.groups.get(&name.text)).collect()
        };
        let order = dependency_order(&groups.iter().map(uses).collect::<Vec<_>>());
        self.group_members = vec![Vec::new(); groups.len()];
        let mut is_circular = vec![true; groups.len()];
        for number in order {
            is_circular[number] = false;
            self.group_members[number] = self.among(0, &groups[number].members);
        }
        if let Some(number) = is_circular.iter().position(|&is_circular| is_circular) {
            let name = &groups[number].declaration.name;
            let message = format!("the group `{}` rests on a circular definition", name.text);
            self.errors.error(name.span, message);
        }
    }

    /// The location of this name in `process`, which is 0 outside a channel system.
    pub(super) fn location(&mut self, process: usize, name: &Name) -> usize {
        if let Some(location) = self.locations[process].get(&name.text) {
            return location;
        }
        let what = self.model.kind.location();
        match self.groups.get(&name.text).map(|group| &self.group_members[group][..]) {
            Some(&[only]) => return only,
            Some(_) => {
                let message = format!("`{}` is a group, and here stands one {what}", name.text);
                self.errors.error(name.span, message);
            }
            None => {
                let known = self.locations[process].names().chain(self.groups.names());
                self.errors.unknown(name.span, what, &name.text, known);
            }
        }
        self.first_location(process)
    }

    /// The stand-in for a location that is wrong.
    pub(super) fn first_location(&self, process: usize) -> usize {
        self.model.processes.get(process).map_or(0, |process| process.locations.start)
    }

    /// The locations that a name stands for. After an error, there is a stand-in.
    fn members(&mut self, process: usize, name: &Name) -> Vec<usize> {
        let Some(group) = self.groups.get(&name.text) else {
            return vec![self.location(process, name)];
        };
        let size = self.group_members[group].len();
        if size == 0 || self.errors.spend(name.span, size, size * size_of::<usize>()).is_err() {
            return vec![self.first_location(process)];
        }
        self.group_members[group].clone()
    }

    /// The distinct locations of `A | B | …`, in the order of the text. Groups may overlap.
    pub(super) fn among(&mut self, process: usize, names: &[Name]) -> Vec<usize> {
        let mut seen_names = BTreeSet::new();
        let mut seen = BTreeSet::new();
        let mut among = Vec::new();
        for name in names {
            self.once(name, &mut seen_names);
            among.extend(self.members(process, name).into_iter().filter(|&at| seen.insert(at)));
        }
        among
    }

    /// The processes of `A | B(condition) | _`.
    pub(super) fn group(&mut self, written: &[Member], is_in_rule: bool) -> checked::Group {
        let mut seen = BTreeSet::new();
        let mut group = checked::Group::default();
        for member in written {
            let text = self.member_text(member);
            if seen.contains(&text) {
                self.errors.error(member.span, format!("`{text}` stands twice here"));
            }
            seen.insert(text);
            let all = self.model.locations.len();
            let among = if !member.is_every {
                self.members(0, &member.name)
            } else if self.is_foreign {
                self.errors
                    .error(member.span, "a net from this format has no `_`: name the places");
                vec![0]
            } else if self.errors.spend(member.span, all, all * size_of::<usize>()).is_ok() {
                (0..all).collect()
            } else {
                vec![0]
            };
            let condition = member.condition.as_ref().map(|condition| {
                self.require_data(member.span, "groups with conditions");
                self.model.has_data = true;
                self.condition(condition, Site::Group { is_in_rule })
            });
            group.members.push(checked::Member { among, condition: condition.unwrap_or_default() });
        }
        group
    }

    pub(super) fn member_text(&self, member: &Member) -> String {
        if member.condition.is_some() { self.text(member.span) } else { member.name.text.clone() }
    }

    /// The locations of `members`, none of which may be `taken` by an earlier entry.
    pub(super) fn disjoint(
        &mut self,
        members: &[Member],
        taken: &mut BTreeSet<usize>,
    ) -> Vec<usize> {
        let errors_before = self.errors.errors;
        let among = self.group(members, false).locations();
        if self.errors.errors > errors_before {
            return among;
        }
        if let Some(&again) = among.iter().find(|at| taken.contains(at)) {
            let text = self.model.location(again);
            let own = members.iter().find(|own| own.name.text == text).unwrap_or(&members[0]);
            self.errors.error(own.name.span, format!("`{text}` stands twice here"));
        }
        taken.extend(&among);
        among
    }
}
