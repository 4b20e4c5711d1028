//! Asks for an address part by part, in its country's order.

use super::asker::Asker;
use crate::civic::conventions::{Number, Town};
use crate::civic::draft::{Draft, Finished};
use crate::civic::{Country, Field, Key, Languages, Locale, View, WarningCode};

const COUNTRY: &str = "Country";

#[derive(Default)]
struct Answers {
    country: String,
    /// That of the address which is being amended.
    locale: Option<Locale>,
    parts: Vec<(Key, String)>,
}

/// `None` if the person gives up.
pub fn hold(asker: Asker, present: Option<&View>) -> Option<Finished> {
    let mut answers = present.map(Answers::from_view).unwrap_or_default();
    if asker == Asker::Zenity && present.is_none() {
        answers.fill_in_form(asker)?;
    } else {
        if asker == Asker::Terminal {
            asker.tell("Where is this network? Enter keeps what is in [brackets] or skips a part, and - removes it.");
        }
        answers.ask_each(asker)?;
    }
    loop {
        match answers.read() {
            Ok(read) if asker.confirm(&summary(&read))? => return Some(read),
            Ok(_) => {}
            Err(cause) => asker.tell(&cause),
        }
        answers.ask_each(asker)?;
    }
}

fn summary(read: &Finished) -> Vec<String> {
    let line = read.address.view(&Languages::default()).text;
    let notes = read.notes.iter().map(|note| format!("Note: {note}."));
    let slips = read
        .address
        .slips_as_manual()
        .into_iter()
        .map(|slip| format!("Warning: {}.", slip.message));
    ["A dispatcher will read:".to_owned(), line]
        .into_iter()
        .chain(notes)
        .chain(slips)
        .collect()
}

impl Answers {
    fn from_view(view: &View) -> Self {
        let street_in_a6 = view
            .warnings
            .iter()
            .any(|warning| warning.is(WarningCode::StreetInA6));
        let fields = view.civic.iter().filter_map(|(name, value)| {
            let field = Field::from_name(if name == "A6" && street_in_a6 {
                "RD"
            } else {
                name
            })?;
            Some((Key::Field(field), value.to_owned()))
        });
        let extensions = view.extensions.iter().filter_map(|extension| {
            Some((
                Key::extension(&extension.namespace, &extension.name).ok()?,
                extension.value.clone(),
            ))
        });
        Self {
            country: view.civic.get("country").unwrap_or_default().to_owned(),
            locale: Locale::from_written(
                &view.language,
                Some(view.script.as_str()).filter(|script| *script != "Latn"),
            )
            .ok(),
            parts: fields.chain(extensions).collect(),
        }
    }

    /// A form has to be laid out before the country is known, so it follows the user's locale.
    fn fill_in_form(&mut self, asker: Asker) -> Option<()> {
        let locale = std::env::var("LANG").unwrap_or_default();
        let region = locale
            .split(['_', '.', '@'])
            .nth(1)
            .and_then(|region| Country::new(region.as_bytes()));
        let fields = order(region.or(Country::new(b"US"))?);
        let keys = fields.iter().copied().map(Key::Field);
        let labels: Vec<String> = keys
            .clone()
            .map(|key| label(&key))
            .chain([COUNTRY.to_owned()])
            .collect();
        let mut typed = asker.form(&labels.iter().map(String::as_str).collect::<Vec<_>>())?;
        self.country = typed.pop()?;
        self.parts = keys.zip(typed).collect();
        // Without this, one forgotten box would cost a window for each of the others.
        self.ask_country(asker, false).map(drop)
    }

    fn ask_country(&mut self, asker: Asker, mut is_due: bool) -> Option<Country> {
        loop {
            if is_due {
                self.country = asker.ask(COUNTRY, &self.country)?;
            }
            let mut draft = Draft::default();
            match draft.set_country(&self.country) {
                Ok(()) => return draft.country(),
                Err(_) if self.country.is_empty() => {}
                Err(cause) => asker.tell(&cause),
            }
            is_due = true;
        }
    }

    fn ask_each(&mut self, asker: Asker) -> Option<()> {
        let before = Country::from_written(&self.country);
        let country = self.ask_country(asker, true)?;
        if before.is_some_and(|before| before != country) {
            self.locale = None;
        }
        let mut keys: Vec<Key> = order(country).into_iter().map(Key::Field).collect();
        // Whatever else the address has is offered too, so that none of it goes or stays unseen.
        let others: Vec<Key> = self
            .parts
            .iter()
            .filter(|(key, value)| !keys.contains(key) && !value.is_empty())
            .map(|(key, _)| key.clone())
            .collect();
        let after_street = keys
            .iter()
            .position(|key| *key == Key::Field(Field::Rd))
            .map_or(0, |index| index + 1);
        let (beside_street, rest): (Vec<Key>, Vec<Key>) = others
            .into_iter()
            .partition(|key| *key == Key::Field(Field::Sts));
        keys.splice(after_street..after_street, beside_street);
        let ask = |key: Key| {
            let offered = self
                .parts
                .iter()
                .find(|(held, _)| *held == key)
                .map_or("", |(_, value)| value);
            asker.ask(&label(&key), offered).map(|answer| (key, answer))
        };
        self.parts = keys
            .into_iter()
            .chain(rest)
            .map(ask)
            .collect::<Option<_>>()?;
        Some(())
    }

    fn read(&self) -> Result<Finished, String> {
        let mut draft = Draft::default();
        draft.set_country(&self.country)?;
        let locale = self.locale.clone().unwrap_or_default();
        for (key, value) in self.parts.iter().filter(|(_, value)| !value.is_empty()) {
            draft.add(&locale, key.clone(), value)?;
        }
        draft
            .finish()
            .and_then(|read| read.address.check_is_more_than_country().map(|()| read))
    }
}

fn order(country: Country) -> Vec<Field> {
    use Field::{A1, A3, A4, A5, A6, Flr, Hno, Pc, Rd, Unit};
    let convention = country.convention();
    let street = if convention.number == Number::First {
        [Hno, Rd]
    } else {
        [Rd, Hno]
    };
    let town = if convention.town == Town::CodeFirst {
        [Pc, A3, A1]
    } else {
        [A3, A1, Pc]
    };
    match country.as_str() {
        "JP" => vec![Pc, A1, A3, A4, A5, A6, Hno, Flr, Unit],
        _ if country.writes_largest_first() => vec![Pc, A1, A3, A4, Rd, Hno, Flr, Unit],
        _ => [&street[..], &[Unit, Flr], &town].concat(),
    }
}

fn label(key: &Key) -> String {
    match key {
        Key::Field(Field::Hno) => "House number".to_owned(),
        Key::Field(Field::Unit) => "Apartment or unit".to_owned(),
        Key::Field(Field::A1) => "State or province".to_owned(),
        Key::Field(field) => {
            let mut letters = field
                .label()
                .chars()
                .map(|c| if c == '-' { ' ' } else { c });
            letters
                .next()
                .map(|first| first.to_ascii_uppercase())
                .into_iter()
                .chain(letters)
                .collect()
        }
        Key::Extension(_) => key.name().to_owned(),
    }
}
