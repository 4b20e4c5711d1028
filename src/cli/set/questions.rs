//! Interactive `set`: asks for each element of an address, in its country's order.

use super::dialog::Dialog;
use super::warnings;
use crate::civic::conventions::{Number, Town};
use crate::civic::draft::{Draft, ParsedAddress};
use crate::civic::{Country, ElementName, Field, Languages, Locale, View, WarningCode};
use crate::cli::failure::Failure;

const COUNTRY: &str = "Country";

/// What the user has entered so far, unchecked.
#[derive(Default)]
struct AddressForm {
    country: String,
    /// The language and script of the address that is being edited.
    locale: Option<Locale>,
    elements: Vec<(ElementName, String)>,
}

/// Asks until the user confirms an address, or cancels. `current` gives the defaults.
pub fn ask_address(dialog: Dialog, current: Option<&View>) -> Option<ParsedAddress> {
    let mut form = current.map(AddressForm::from_view).unwrap_or_default();
    if dialog == Dialog::Zenity && current.is_none() {
        form.ask_in_one_window(dialog)?;
    } else {
        if dialog == Dialog::Terminal {
            dialog.show("Where is this network? Enter keeps what is in [brackets] or skips a part, and - removes it.");
        }
        form.ask_each(dialog)?;
    }
    loop {
        match form.to_address() {
            Ok(finished) if dialog.confirm(&summary(&finished))? => return Some(finished),
            Ok(_) => {}
            Err(failure) => dialog.show(&failure.message),
        }
        form.ask_each(dialog)?;
    }
}

fn summary(finished: &ParsedAddress) -> Vec<String> {
    let line = finished.address.view(&Languages::default()).text;
    let notes = finished.notes.iter().map(|note| format!("Note: {note}."));
    let warnings = warnings::of(&finished.address).into_iter();
    ["A dispatcher will read:".to_owned(), line]
        .into_iter()
        .chain(notes)
        .chain(warnings.map(|warning| format!("Warning: {warning}.")))
        .collect()
}

impl AddressForm {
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
            Some((ElementName::Field(field), value.to_owned()))
        });
        let extensions = view.extensions.iter().filter_map(|extension| {
            Some((
                ElementName::extension(&extension.namespace, &extension.name).ok()?,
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
            elements: fields.chain(extensions).collect(),
        }
    }

    /// A form has to be laid out before the country is known, so it follows the user's locale.
    fn ask_in_one_window(&mut self, dialog: Dialog) -> Option<()> {
        let locale = std::env::var("LANG").unwrap_or_default();
        let region = locale
            .split(['_', '.', '@'])
            .nth(1)
            .and_then(|region| Country::new(region.as_bytes()));
        let fields = order(region.or(Country::new(b"US"))?);
        let keys = fields.iter().copied().map(ElementName::Field);
        let labels: Vec<String> = keys
            .clone()
            .map(|key| label(&key))
            .chain([COUNTRY.to_owned()])
            .collect();
        let mut typed = dialog.form(&labels)?;
        self.country = typed.pop()?;
        self.elements = keys.zip(typed).collect();
        // A missing country is asked for alone, so that the other fields are not asked again.
        self.ask_country(dialog, false).map(drop)
    }

    fn ask_country(&mut self, dialog: Dialog, mut must_ask: bool) -> Option<Country> {
        loop {
            if must_ask {
                self.country = dialog.ask(COUNTRY, &self.country)?;
            }
            let mut draft = Draft::default();
            match draft.set_country(&self.country) {
                Ok(()) => return draft.country(),
                Err(_) if self.country.is_empty() => {}
                Err(cause) => dialog.show(&Failure::from(cause).message),
            }
            must_ask = true;
        }
    }

    fn ask_each(&mut self, dialog: Dialog) -> Option<()> {
        let before = Country::from_written(&self.country);
        let country = self.ask_country(dialog, true)?;
        if before.is_some_and(|before| before != country) {
            self.locale = None;
        }
        let mut keys: Vec<ElementName> =
            order(country).into_iter().map(ElementName::Field).collect();
        // The address's other elements are asked too, so that none is kept or dropped unseen.
        let others: Vec<ElementName> = self
            .elements
            .iter()
            .filter(|(key, value)| !keys.contains(key) && !value.is_empty())
            .map(|(key, _)| key.clone())
            .collect();
        let after_street = keys
            .iter()
            .position(|key| *key == ElementName::Field(Field::Rd))
            .map_or(0, |index| index + 1);
        let (beside_street, rest): (Vec<ElementName>, Vec<ElementName>) = others
            .into_iter()
            .partition(|key| *key == ElementName::Field(Field::Sts));
        keys.splice(after_street..after_street, beside_street);
        let ask = |key: ElementName| {
            let default = self
                .elements
                .iter()
                .find(|(held, _)| *held == key)
                .map_or("", |(_, value)| value);
            dialog
                .ask(&label(&key), default)
                .map(|answer| (key, answer))
        };
        self.elements = keys
            .into_iter()
            .chain(rest)
            .map(ask)
            .collect::<Option<_>>()?;
        Some(())
    }

    fn to_address(&self) -> Result<ParsedAddress, Failure> {
        let mut draft = Draft::default();
        draft.set_country(&self.country)?;
        let locale = self.locale.clone().unwrap_or_default();
        for (key, value) in self.elements.iter().filter(|(_, value)| !value.is_empty()) {
            draft.add(&locale, key.clone(), value)?;
        }
        let finished = draft.finish()?;
        finished.address.check_is_more_than_country()?;
        Ok(finished)
    }
}

/// The elements to ask for, as the country orders them.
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

fn label(key: &ElementName) -> String {
    match key {
        ElementName::Field(Field::Hno) => "House number".to_owned(),
        ElementName::Field(Field::Unit) => "Apartment or unit".to_owned(),
        ElementName::Field(Field::A1) => "State or province".to_owned(),
        ElementName::Field(field) => {
            let (first, rest) = field.label().split_at_checked(1).unwrap_or_default();
            first.to_ascii_uppercase() + &rest.replace('-', " ")
        }
        ElementName::Extension(_) => key.name().to_owned(),
    }
}
