//! What LaTeX's commands print, in a program or in a student's table.

#[derive(Clone, Copy, PartialEq)]
pub enum Command {
    /// Prints this text.
    Symbol(&'static str),
    /// Changes only the look of its argument, or of the rest of its group.
    Font,
    /// Prints this text, and not its first argument.
    Hidden(&'static str),
}

use Command::*;

/// The commands, by their names without the backslash.
const COMMANDS: &[(Command, &str)] = &[
    (Symbol(":="), "coloneqq coloneq colonequals Coloneqq gets leftarrow longleftarrow assign"),
    (Symbol("≡"), "equiv triangleq defeq eqdef doteq"),
    (Symbol("<="), "le leq leqslant leqq ngtr"),
    (Symbol(">="), "ge geq geqslant geqq nless"),
    (Symbol("!="), "ne neq"),
    (Symbol("<"), "lt textless ngeq ngeqslant ngeqq"),
    (Symbol(">"), "gt textgreater nleq nleqslant nleqq"),
    (Symbol("∧"), "land wedge"),
    (Symbol("∨"), "lor vee"),
    (Symbol("¬"), "neg lnot sim textasciitilde"),
    (Symbol("*"), "times cdot ast star"),
    (Symbol("/"), "div slash"),
    (Symbol("mod"), "bmod mod %"),
    (Symbol("elsif "), "ElsIf ELSIF ElseIf"),
    (Symbol("true"), "top"),
    (Symbol("false"), "bot"),
    (Symbol("ℓ"), "ell"),
    (Symbol("'"), "prime"),
    (Symbol("→"), "to rightarrow longrightarrow"),
    (Symbol("^"), "textsuperscript"),
    (Symbol(":"), "colon"),
    (Symbol("["), "lbrack"),
    (Symbol("]"), "rbrack"),
    (Symbol("{"), "{ lbrace"),
    (Symbol("}"), "} rbrace"),
    (Symbol("&"), "&"),
    (Symbol("#"), "#"),
    (Symbol("_"), "_ textunderscore"),
    (Symbol(" "), ", ; : ! = space enspace thinspace medspace thickspace hfill"),
    (Symbol("  "), "> quad indent"),
    (Symbol("    "), "qquad"),
    (Symbol("\n"), "\\ newline cr par linebreak State STATE Statex item"),
    (Symbol(""), "( [ left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr"),
    (Symbol(""), "nonumber notag noindent centering hline allowbreak maketitle"),
    (
        Font,
        "text textrm textsf texttt textit textbf textsc textsl textup textnormal emph mbox hbox",
    ),
    (Font, "mathrm mathsf mathtt mathit mathbf mathnormal boldsymbol bm pmb operatorname"),
    (Font, "mathbin mathrel mathop mathord ensuremath underline boxed fbox"),
    (Font, "rm sf tt it bf sc sl em rmfamily sffamily ttfamily itshape bfseries scshape"),
    (Font, "displaystyle textstyle scriptstyle tiny scriptsize footnotesize small large Large"),
    (Hidden("  "), "hspace phantom hphantom"),
    (Hidden(""), "vspace label tag color textcolor caption Comment COMMENT"),
    (Hidden(""), "documentclass usepackage end"),
];

/// The lower-case letters and their commands. Omicron has none.
const GREEK: &str = "α alpha, β beta, γ gamma, δ delta, ε epsilon, ζ zeta, η eta, θ theta, ι iota, \
                     κ kappa, λ lambda, μ mu, ν nu, ξ xi, π pi, ρ rho, ς varsigma, σ sigma, τ tau, \
                     υ upsilon, φ phi, χ chi, ψ psi, ω omega";

fn greek() -> impl Iterator<Item = (&'static str, &'static str)> {
    GREEK.split(", ").filter_map(|pair| pair.split_once(' '))
}

/// The name of the command that prints a Greek letter.
pub fn greek_command(letter: char) -> Option<&'static str> {
    greek().find(|pair| pair.0.starts_with(letter)).map(|pair| pair.1)
}

/// The command of this name, if it is known.
pub fn command(name: &str) -> Option<Command> {
    let listed = COMMANDS.iter().find(|(_, names)| names.split(' ').any(|other| other == name));
    let letter = || greek().find(|pair| pair.1 == name).map(|pair| Symbol(pair.0));
    listed.map(|&(command, _)| command).or_else(letter)
}
