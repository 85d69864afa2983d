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

const GREEK: &str = "alpha α beta β gamma γ delta δ epsilon ε theta θ kappa κ lambda λ mu μ nu ν \
                     pi π rho ρ sigma σ tau τ phi φ psi ψ omega ω";

/// The command of this name, if it is known.
pub fn command(name: &str) -> Option<Command> {
    let listed = COMMANDS.iter().find(|(_, names)| names.split(' ').any(|other| other == name));
    let greek = || GREEK.split(' ').skip_while(|&other| other != name).nth(1).map(Symbol);
    listed.map(|&(command, _)| command).or_else(|| greek().filter(|_| name.is_ascii()))
}
