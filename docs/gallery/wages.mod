// Calvo wages. Prices are flexible, so Pi is wage inflation. MU is the markup over the marginal rate of substitution.
var C N Pi Wstar MU f1 f2 R;
varexo e;
parameters beta sigma varphi theta_w epsilon_w phi;
beta = 0.99; sigma = 1; varphi = 5; theta_w = 0.75; epsilon_w = 4.5; phi = 1.5;
model;
[name='markup'] MU = 1/(C^sigma*N^varphi);
[name='wage index'] 1 = theta_w*Pi^(epsilon_w-1) + (1-theta_w)*Wstar^(1-epsilon_w);
[name='reset wage'] Wstar^(1+epsilon_w*varphi) = epsilon_w/(epsilon_w-1)*f1/f2;
[name='effort'] f1 = C^(-sigma)*N/MU + beta*theta_w*Pi(+1)^(epsilon_w*(1+varphi))*f1(+1);
[name='earnings'] f2 = C^(-sigma)*N + beta*theta_w*Pi(+1)^(epsilon_w-1)*f2(+1);
[name='goods market'] C = N;
[name='Euler'] 1 = beta*R*(C(+1)/C)^(-sigma)/Pi(+1);
[name='policy rule'] R = Pi^phi*exp(e)/beta;
end;
initval; C = 1; N = 1; Pi = 1; Wstar = 1; MU = 1.3; f1 = 3; f2 = 4; R = 1.01; end;
