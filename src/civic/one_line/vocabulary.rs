//! The words that give an address its structure. Each is in lower case, without accents or
//! punctuation, and a name of several words is run together.

use std::collections::HashSet;
use std::sync::OnceLock;

pub(super) struct WordList(&'static str, OnceLock<HashSet<&'static str>>);

impl WordList {
    pub fn contains(&self, key: &str) -> bool {
        let set = self.1.get_or_init(|| self.0.split_whitespace().collect());
        set.contains(key)
    }
}

macro_rules! word_lists {
    ($($(#[$doc:meta])* $name:ident = $words:literal;)*) => {
        $($(#[$doc])* pub(super) static $name: WordList = WordList($words, OnceLock::new());)*
    };
}

word_lists! {
    /// English street types that are rarely part of a town's name.
    STREET_TYPES = "street st str avenue ave av road rd boulevard blvd bvd bvde drive dr drv lane ln
        court ct crt place pl way wy circle cir parkway pkwy pky highway hwy terrace ter terr tce
        trail trl crescent cres cr close parade pde esplanade square sq plaza plz pike turnpike
        tpke freeway fwy expressway expy loop alley mews circuit cct broadway row walk quay
        extension ext bypass";
    /// English street types that many towns have in their names too.
    WEAK_STREET_TYPES = "park hill grove gardens green gate rise view mall cove crossing run path
        point ridge bend trace pass wharf yard approach embankment strand circus line promenade";
    /// A road's number follows these.
    ROUTES = "highway hwy hiway route rte rt road rd interstate us sr cr fm loop state county i sh
        concession line range";
    /// These never start the name of a town.
    QUADRANTS = "ne nw se sw";
    DIRECTIONS = "n s e w ne nw se sw north south east west northeast northwest southeast southwest
        nth sth no so o est ouest nord sud";
    /// After these, `St` is more likely Saint than Street.
    SAINTS = "louis paul petersburg george charles cloud joseph augustine peters albans helens ives
        andrews austell neots kilda leonards marys lucia johns john catharines thomas albert clair
        edmunds simons";
    /// These start the name of a town, and are none by themselves.
    TOWN_PREFIXES = "port fort ft mount mt lake new north south east west st saint great little high
        market milton kings royal bishops el la le de las los san santa";
    /// These join the words of one name.
    CONNECTIVES = "of the upon on under in by le la de del du des and";
    /// The last word of a building's name.
    BUILDINGS = "house building buildings bldg tower towers hall wing annex annexe centre center
        apartments flats mansions cottage lodge pavilion campus";
    CORNERS = "and cnr corner crn at ecke esquina esq angle";
    /// What stands between a label and its number.
    NUMBER_SIGNS = "no nr num numero number nº n hausnummer";
    NUMBER_SUFFIXES = "bis ter quater";

    FRENCH_STREET_TYPES = "rue avenue av ave boulevard bd boul bld blvd place pl chemin ch route rte
        impasse imp allee allees quai cours square passage esplanade faubourg promenade voie rondpoint
        parvis sentier ruelle montee rang cite mail traverse";
    /// A number after one of these is part of a French street's name, as in rue du 8 Mai 1945.
    FRENCH_DATES = "du des janvier fevrier mars avril mai juin juillet aout septembre octobre
        novembre decembre nationale departementale";
    SPANISH_STREET_TYPES = "calle c cl avenida avda av avd paseo pº ps pso plaza pza pz plz pl carretera
        ctra camino ronda rambla travesia glorieta pasaje via gran carrer avinguda passeig placa rua";
    /// The first word of a German street that has no type, such as Am Markt.
    GERMAN_PREPOSITIONS = "am an im in auf zum zur unter hinter vor bei beim";
    COMPANIES = "gmbh ag kg ug mbh ev sl sa";

    GERMAN_STATES = "badenwurttemberg bayern bavaria berlin brandenburg bremen hamburg hessen hesse
        mecklenburgvorpommern niedersachsen nordrheinwestfalen nrw rheinlandpfalz saarland sachsen
        sachsenanhalt schleswigholstein thuringen";
    SPANISH_REGIONS = "andalucia aragon asturias illesbalears canarias cantabria castillalamancha
        castillayleon cataluna catalunya comunidadvalenciana comunitatvalenciana extremadura galicia
        comunidaddemadrid regiondemurcia paisvasco euskadi";
    /// Those that do not end in "shire" and are not also a town.
    BRITISH_COUNTIES = "avon berks bucks beds cambs cleveland cornwall countydurham codurham cumbria
        devon dorset eastsussex westsussex sussex essex greaterlondon greatermanchester hants herts
        isleofwight kent lancs leics lincs merseyside middlesex middx norfolk northants notts oxon
        northumberland rutland somerset northsomerset staffs suffolk surrey tyneandwear westmidlands
        wilts worcs yorks anglesey ceredigion clwyd dyfed gwent gwynedd powys glamorgan midglamorgan
        southglamorgan westglamorgan valeofglamorgan angus argyll argyllandbute fife highland moray
        eastlothian westlothian midlothian orkney shetland scottishborders dumfriesandgalloway
        countyantrim countyarmagh countydown countyfermanagh countylondonderry countytyrone coantrim
        coarmagh codown cofermanagh colondonderry cotyrone";
}

/// German joins the type to the name, as in Lindenweg.
pub(super) const GERMAN_STREET_ENDINGS: [&str; 14] = [
    "straße", "strasse", "str", "weg", "platz", "allee", "gasse", "ring", "damm", "ufer",
    "chaussee", "markt", "steig", "stieg",
];

/// Spain's provinces and their capitals, in the order of the postal code's first two digits.
const SPANISH_PROVINCES: &str =
    "alava/araba/vitoria/vitoriagasteiz albacete alicante/alacant almeria
    avila badajoz baleares/illesbalears/islasbaleares/palma/palmademallorca barcelona burgos caceres
    cadiz castellon/castello/castellondelaplana ciudadreal cordoba acoruna/lacoruna/coruna cuenca
    girona/gerona granada guadalajara gipuzkoa/guipuzcoa/sansebastian/donostia huelva huesca jaen
    leon lleida/lerida larioja/logrono lugo madrid malaga murcia navarra/pamplona ourense/orense
    asturias/oviedo palencia laspalmas/laspalmasdegrancanaria pontevedra salamanca
    santacruzdetenerife/tenerife cantabria/santander segovia sevilla/seville soria tarragona teruel
    toledo valencia valladolid bizkaia/vizcaya/bilbao zamora zaragoza ceuta melilla";

/// Whether `key` names the Spanish province that has this postal code, or its capital.
pub(super) fn is_province_of(postal_code: &str, key: &str) -> bool {
    let number = postal_code.get(..2).and_then(|n| n.parse::<usize>().ok());
    let names = number.and_then(|n| SPANISH_PROVINCES.split_whitespace().nth(n.checked_sub(1)?));
    names.is_some_and(|names| names.split('/').any(|name| name == key))
}
