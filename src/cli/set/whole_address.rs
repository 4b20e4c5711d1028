//! `set "WHOLE ADDRESS"`: splits the line, and shows the elements that it gave.

use crate::civic::draft::Draft;
use crate::civic::one_line::{self, SplitAddress};
use crate::civic::{ElementName, Locale};
use crate::cli::console::complain;
use crate::cli::failure::Failure;
use crate::support::text::quoted;

pub fn read(line: &str) -> Result<Draft, Failure> {
    let SplitAddress { country, elements } = one_line::parse(line, None).map_err(|cause| {
        format!(
            "{} cannot be split with certainty: {cause}. Nothing was saved. You can also give \
             each part, as in country=US city=Dayton street=\"Wright St\" number=22",
            quoted(line)
        )
    })?;
    let mut draft = Draft::default();
    draft.set_country(country.as_str())?;
    // In the form that `set` takes, so that the user can correct one element and run it again.
    let mut understood = format!("understood as country={}", country.as_str());
    for (field, value) in elements {
        draft.add(&Locale::default(), ElementName::Field(field), &value)?;
        understood += &format!(" {}={}", field.label(), shell_word(&value));
    }
    complain(&understood);
    Ok(draft)
}

fn shell_word(text: &str) -> String {
    if text
        .chars()
        .all(|c| c.is_alphanumeric() || "-./".contains(c))
    {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
