//! The references.

pub const LAMBERT: &str =
    "Lambert PC (2007). Modeling of the cure fraction in survival studies. Stata Journal 7, 351–375.";
pub const ANDERSSON: &str = "Andersson TML, Dickman PW, Eloranta S, Lambert PC (2011). Estimating and modelling cure in \
                         population-based cancer studies within the framework of flexible parametric survival \
                         models. BMC Medical Research Methodology 11, 96.";
pub const SY: &str =
    "Sy JP, Taylor JMG (2000). Estimation in a Cox proportional hazards cure model. Biometrics 56, 227–236.";
pub const ZHANG: &str = "Zhang J, Peng Y (2007). A new estimation method for the semiparametric accelerated failure time \
                     mixture cure model. Statistics in Medicine 26, 3157–3171.";
pub const NARISETTY: &str = "Narisetty N, Koenker R (2021). Censored quantile regression survival models with a cure \
                         proportion. Journal of Econometrics.";
pub const YI: &str = "Yi J (2022). Modified EM Algorithm in SMCURE Package Based on Proportional Hazards Mixture Cure \
                  Model With Offset Terms. Master's thesis, University of South Carolina.";
pub const ROYSTON: &str = "Royston P, Parmar MKB (2002). Flexible parametric proportional-hazards and proportional-odds \
                       models for censored survival data, with application to prognostic modelling and estimation \
                       of treatment effects. Statistics in Medicine 21, 2175–2197.";
pub const COX: &str =
    "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical Society B 34, 187–220.";
pub const PERME: &str =
    "Pohar Perme M, Stare J, Estève J (2012). On estimation in relative survival. Biometrics 68, 113–120.";
pub const TURNBULL: &str = "Turnbull BW (1976). The empirical distribution function with arbitrarily grouped, censored and \
                        truncated data. Journal of the Royal Statistical Society B 38, 290–295.";
pub const LUMLEY: &str = "Lumley T, Scott A (2015). AIC and BIC for modeling with complex survey data. Journal of Survey \
                      Statistics and Methodology 3, 1–18.";
pub const GUYOT: &str = "Guyot P, Ades AE, Ouwens MJ, Welton NJ (2012). Enhanced secondary analysis of survival data: \
                     reconstructing the data from published Kaplan-Meier survival curves. BMC Medical Research \
                     Methodology 12, 9.";
pub const PENG: &str = "Peng Y, Taylor JMG (2017). Residual-based model diagnosis methods for mixture cure models. \
                    Biometrics 73, 495–505.";
pub const BUCKLAND: &str = "Buckland ST, Burnham KP, Augustin NH (1997). Model selection: an integral part of inference. \
                        Biometrics 53, 603–618.";
pub const UNITED_NATIONS: &str = "United Nations, Department of Economic and Social Affairs, Population Division (2024). \
                              World Population Prospects 2024, Online Edition. CC BY 3.0 IGO.";
pub const HARRELL: &str = "Harrell FE, Lee KL, Mark DB (1996). Multivariable prognostic models: issues in developing \
                           models, evaluating assumptions and adequacy, and measuring and reducing errors. Statistics in \
                           Medicine 15, 361–387.";
pub const GRAF: &str = "Graf E, Schmoor C, Sauerbrei W, Schumacher M (1999). Assessment and comparison of prognostic \
                        classification schemes for survival data. Statistics in Medicine 18, 2529–2545.";
pub const DIRICK: &str = "Dirick L, Bellotti T, Claeskens G, Baesens B (2019). Macro-economic factors in credit risk \
                          calculations: including time-varying covariates in mixture cure models. Journal of Business and \
                          Economic Statistics 37, 40–53.";
